#include "patch/state_handover.hpp"

namespace iird::patch {
namespace {

std::shared_ptr<BankMemory> memoryFor(const Bank& bank) {
  auto memory = std::make_shared<BankMemory>();
  const auto sections = static_cast<std::size_t>(bank.sections);
  memory->state.resize(sections * dsp::kStates * kLanes);
  memory->rows.resize(sections * dsp::scaled::kRows * kLanes);
  return memory;
}

}  // namespace

/// The bank of the last plan that had exactly these lanes, or null.
const StateHandover::Predecessor* StateHandover::twinOf(std::span<const std::size_t> origins) const {
  if (origins[0] == kNew || origins[0] % kLanes != 0) return nullptr;
  for (std::size_t lane = 0; lane < origins.size(); ++lane) {
    if (origins[lane] != origins[0] + lane) return nullptr;
  }
  const Predecessor& candidate = last_[origins[0] / kLanes];
  return candidate.laneCount == std::ssize(origins) ? &candidate : nullptr;
}

void StateHandover::provide(Plan& plan, std::span<const std::size_t> origins) {
  std::vector<Predecessor> next;
  next.reserve(plan.banks.size());
  for (Bank& bank : plan.banks) {
    const auto own = origins.subspan(next.size() * kLanes, bank.laneCount);
    const auto faders = bank.feedCount > 0 ? plan.feeds[bank.firstFeed].faders : decltype(Feed::faders){};
    const Predecessor* twin = twinOf(own);
    bank.memory = twin != nullptr ? twin->memory : memoryFor(bank);
    bank.disturbed = twin == nullptr || twin->firstFaders != faders;
    for (int lane = 0; lane < bank.laneCount && twin == nullptr; ++lane) {
      const int rows = bank.lanes[lane].voice->sections() * dsp::kStates;
      if (own[lane] == kNew || rows == 0) continue;
      plan.inherited.push_back(
          {&last_[own[lane] / kLanes].memory->state[own[lane] % kLanes], &bank.memory->state[lane], rows});
    }
    next.push_back({bank.memory, bank.laneCount, faders});
  }
  last_ = std::move(next);
}

}  // namespace iird::patch
