#include "patch/morph/morph_budget.hpp"

namespace iird::patch {
namespace {

/// Fitted to the benchmark `morph`.
double estimatedMs(const MorphTask& task) {
  const double weights = weightCount(task.filters);
  return 0.2 + weights * weights * weights / 80000;
}

}  // namespace

void MorphBudget::earnUntil(double audioMs) {
  savedMs_ = std::min(kMostMs, savedMs_ + kShare * std::max(0.0, audioMs - earnedUntil_));
  earnedUntil_ = std::max(earnedUntil_, audioMs);
}

std::optional<MorphPlan> MorphBudget::plan(const MorphTask& task) {
  constexpr std::size_t kRemembered = 8;
  for (const auto& [known, plan] : recent_) {
    if (known == task) return plan;
  }
  if (isSpent()) return std::nullopt;
  savedMs_ -= estimatedMs(task);
  if (recent_.size() == kRemembered) recent_.pop_back();
  recent_.emplace_front(task, planMorph(task));
  breathe();
  return recent_.front().second;
}

}  // namespace iird::patch
