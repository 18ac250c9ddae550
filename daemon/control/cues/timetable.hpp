#pragma once

#include "model/cues.hpp"

namespace iird::control {

/// Whether a clock shows a time that may be true. One with no battery starts in 1970.
inline bool isClockSet(double time) {
  constexpr double kStartOf2020 = 1577836800;
  return time >= kStartOf2020;
}

/// When the cues with a time of day are due. Times are seconds since 1970, by a clock that may step either way.
class Timetable {
 public:
  struct Firing {
    double time;
    int secondOfDay;  ///< it orders those that the clocks have skipped
    std::size_t cue;

    auto operator<=>(const Firing&) const = default;
  };
  /// When one of a cue's times last came. The date is the local one, so that a new time zone counts as a step.
  struct Occurrence {
    double time;
    std::int64_t day;
  };
  using Occurrences = std::vector<std::optional<Occurrence>>;

  /// The firings of the past that lead to the state which the time calls for, oldest first.
  struct Missed {
    std::vector<Firing> firings;
    bool isComplete = true;  ///< so none has been left out for a later one
  };

  Timetable() = default;
  explicit Timetable(const model::Cues& cues);

  /// One for each of a cue's times.
  Occurrences lastOf(std::size_t cue) const;
  // Before the clock is first set, these say what has fired in an earlier run.
  void takeAsFired(std::size_t cue, const Occurrences& last);
  void takeAsFiredBefore(std::size_t cue, double time);
  /// The last firing of each time, oldest first.
  std::vector<Firing> lastFirings() const;

  /// Some firings may have been missed when the clock is first known, and when it has stepped.
  Missed setClock(double now, double secondsSinceStart);

  bool isEmpty() const { return slots_.empty(); }
  bool knowsTime() const { return now_.has_value(); }

  /// Of all cues, or of one.
  std::optional<Firing> next(std::optional<std::size_t> cue = {}) const;
  /// Passes the one that next() gives.
  void advance();

 private:
  struct Slot {
    model::WeeklyTime time;
    Firing next;
    std::optional<Occurrence> last;
  };

  bool isBehindEarlierRun(double now, double secondsSinceStart);
  Missed followStep(double now);
  bool zoneHasChanged() const;

  std::vector<Slot> slots_;
  std::optional<double> now_;
  double firedUntil_ = 0;  ///< in an earlier run; 0 once the clock has got there
  double zoneCheckedAt_ = 0;
};

}  // namespace iird::control
