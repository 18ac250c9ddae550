#pragma once

#include <deque>
#include <functional>

#include "patch/morph/morph.hpp"

namespace iird::patch {

/// Plans morphs, as far as the control thread has time for them. The time is estimated from the filters' sizes and
/// earned on the audio clock, so a render comes out the same on every machine.
class MorphBudget {
 public:
  // The most that can be saved up, in estimated ms, and the share of the audio's time that is earned.
  static constexpr double kMostMs = 200;
  static constexpr double kShare = 0.25;

  void earnUntil(double audioMs);
  void spendAll() { savedMs_ = 0; }
  bool isSpent() const { return savedMs_ <= 0; }
  /// Nothing if the budget is spent. A task that is one of the last few costs nothing.
  std::optional<MorphPlan> plan(const MorphTask& task);

  /// Called after each piece of work.
  std::function<void()> breathe = [] {};

 private:
  double savedMs_ = kMostMs;
  double earnedUntil_ = 0;
  std::deque<std::pair<MorphTask, MorphPlan>> recent_;
};

}  // namespace iird::patch
