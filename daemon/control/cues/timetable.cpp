#include "control/cues/timetable.hpp"

#include <utility>

namespace iird::control {
namespace {

/// A machine with no battery for its clock may start in 1970, or at the date that its system was built.
constexpr double kEarliestPlausible = 1577836800;  // 2020
/// Less than this is no step. A cue is then just late, and is not repeated.
constexpr double kStepSeconds = 5;
constexpr double kZoneCheckSeconds = 60;

}  // namespace

Timetable::Timetable(const model::Cues& cues) {
  for (std::size_t cue = 0; cue < cues.size(); ++cue) {
    for (const model::WeeklyTime& time : cues[cue].second.times) slots_.push_back({time, {0, time.second, cue}});
  }
}

std::vector<Timetable::Firing> Timetable::restartAt(double now, bool onlyMissed) {
  std::vector<Firing> past;
  for (auto& [time, next] : slots_) {
    if (onlyMissed && next.time >= now) continue;
    past.push_back({time.lastBefore(now), time.second, next.cue});
    next.time = time.firstFrom(now);
  }
  std::ranges::sort(past, std::less<>());
  zoneCheckedAt_ = now;
  return past;
}

bool Timetable::zoneHasChanged() const {
  return std::ranges::any_of(
      slots_, [](const Slot& slot) { return slot.time.firstFrom(slot.next.time) != slot.next.time; });
}

std::vector<Timetable::Firing> Timetable::setClock(double now) {
  const std::optional<double> before = std::exchange(now_, now);
  if (now < kEarliestPlausible) now_.reset();
  if (!now_ || slots_.empty()) return {};
  if (!before) return restartAt(now, false);
  if (now < *before - kStepSeconds) {
    const bool crossesCue =
        std::ranges::any_of(slots_, [&](const Slot& slot) { return slot.time.firstFrom(now) != slot.next.time; });
    return crossesCue ? restartAt(now, false) : std::vector<Firing>();
  }
  if (next()->time < now - kStepSeconds) return restartAt(now, true);
  if (std::abs(now - zoneCheckedAt_) < kZoneCheckSeconds) return {};
  zoneCheckedAt_ = now;
  return zoneHasChanged() ? restartAt(now, false) : std::vector<Firing>();
}

std::optional<Timetable::Firing> Timetable::next(std::optional<std::size_t> cue) const {
  std::optional<Firing> first;
  for (const Slot& slot : slots_) {
    if (now_ && cue.value_or(slot.next.cue) == slot.next.cue && (!first || slot.next < *first)) first = slot.next;
  }
  return first;
}

void Timetable::advance() {
  Slot& slot = *std::ranges::min_element(slots_, std::less<>(), &Slot::next);
  slot.next.time = slot.time.firstFrom(slot.next.time + 1);
}

}  // namespace iird::control
