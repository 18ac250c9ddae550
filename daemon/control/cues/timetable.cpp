#include "control/cues/timetable.hpp"

#include <utility>

namespace iird::control {
namespace {

/// Less than this is no step. A cue is then just late, and is not repeated.
constexpr double kStepSeconds = 5;
constexpr double kZoneCheckSeconds = 60;

Timetable::Occurrence occurrenceAt(double time) { return {time, model::localDayOf(time)}; }

}  // namespace

Timetable::Timetable(const model::Cues& cues) {
  for (std::size_t cue = 0; cue < cues.size(); ++cue) {
    for (const model::WeeklyTime& time : cues[cue].second.times) slots_.push_back({time, {0, time.second, cue}});
  }
}

Timetable::Occurrences Timetable::lastOf(std::size_t cue) const {
  Occurrences last;
  for (const Slot& slot : slots_) {
    if (slot.next.cue == cue) last.push_back(slot.last);
  }
  return last;
}

void Timetable::takeAsFired(std::size_t cue, const Occurrences& last) {
  auto next = last.begin();
  for (Slot& slot : slots_) {
    if (slot.next.cue != cue || next == last.end()) continue;
    slot.last = *next++;
    if (slot.last) firedUntil_ = std::max(firedUntil_, slot.last->time);
  }
}

void Timetable::takeAsFiredBefore(std::size_t cue, double time) {
  Occurrences last;
  for (const Slot& slot : slots_) {
    if (slot.next.cue == cue) last.emplace_back(occurrenceAt(slot.time.lastBefore(time)));
  }
  takeAsFired(cue, last);
}

std::vector<Timetable::Firing> Timetable::lastFirings() const {
  std::vector<Firing> firings;
  for (const auto& [time, next, last] : slots_) {
    if (last) firings.push_back({last->time, time.second, next.cue});
  }
  std::ranges::sort(firings, std::less<>());
  return firings;
}

/// A box with no clock battery starts at an earlier time, until the network sets it. Cues that have fired must not
/// fire again meanwhile. If the clock is far behind and stays so, it is the earlier run that had the wrong time.
bool Timetable::isBehindEarlierRun(double now, double secondsSinceStart) {
  constexpr double kFarSeconds = 86400;
  constexpr double kPatienceSeconds = 600;
  const double behind = firedUntil_ - now;
  if (behind < kStepSeconds || (behind > kFarSeconds && secondsSinceStart > kPatienceSeconds)) firedUntil_ = 0;
  return firedUntil_ > 0;
}

/// A time that the clock has passed fires. After a step back, so do those that now come in another order: from the
/// night back into the day, the day's cue is the last again. Any other would only undo what people have done.
Timetable::Missed Timetable::followStep(double now) {
  using Turn = std::tuple<std::int64_t, int, std::size_t>;
  Missed missed;
  std::vector<std::pair<Firing, Turn>> others;
  for (auto& [time, next, last] : slots_) {
    const bool hasJustFired = last && last->time >= now && last->time < now + kStepSeconds;
    const Occurrence due = hasJustFired ? *last : occurrenceAt(time.lastBefore(now));
    const Firing firing{due.time, time.second, next.cue};
    if (!last || due.day > last->day) {
      missed.firings.push_back(firing);
      missed.isComplete = missed.isComplete && last && time.firstFrom(last->time + 1) == due.time;
    } else {
      others.emplace_back(firing, Turn{last->day, time.second, next.cue});
    }
    last = due;
    next.time = time.firstFrom(due.time + 1);
  }
  std::ranges::sort(others, std::less<>());
  const auto outOfTurn = std::ranges::is_sorted_until(others, {}, &std::pair<Firing, Turn>::second);
  for (auto other = outOfTurn; other != others.end(); ++other) missed.firings.push_back(other->first);
  missed.isComplete = missed.isComplete && outOfTurn == others.end();
  std::ranges::sort(missed.firings, std::less<>());
  zoneCheckedAt_ = now;
  return missed;
}

bool Timetable::zoneHasChanged() const {
  return std::ranges::any_of(
      slots_, [](const Slot& slot) { return slot.time.firstFrom(slot.next.time) != slot.next.time; });
}

Timetable::Missed Timetable::setClock(double now, double secondsSinceStart) {
  const std::optional<double> before = std::exchange(now_, now);
  if (!isClockSet(now) || isBehindEarlierRun(now, secondsSinceStart)) now_.reset();
  if (!now_ || slots_.empty()) return {};
  if (!before || now < *before - kStepSeconds || next()->time < now - kStepSeconds) return followStep(now);
  if (std::abs(now - zoneCheckedAt_) < kZoneCheckSeconds) return {};
  zoneCheckedAt_ = now;
  return zoneHasChanged() ? followStep(now) : Missed();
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
  slot.last = occurrenceAt(slot.next.time);
  slot.next.time = slot.time.firstFrom(slot.next.time + 1);
}

}  // namespace iird::control
