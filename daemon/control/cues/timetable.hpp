#pragma once

#include "model/cues.hpp"

namespace iird::control {

/// When the cues with a time of day are due. Times are seconds since 1970, by a clock that may step either way.
class Timetable {
 public:
  struct Firing {
    double time;
    int secondOfDay;  ///< it orders those that the clocks have skipped
    std::size_t cue;

    auto operator<=>(const Firing&) const = default;
  };

  Timetable() = default;
  explicit Timetable(const model::Cues& cues);

  /// Returns the firings of the past that lead to the state which the time calls for, oldest first. There are some
  /// when the clock is first known, and when it has stepped over a cue.
  std::vector<Firing> setClock(double now);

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
  };

  /// `onlyMissed` leaves out those whose next firing is still to come.
  std::vector<Firing> restartAt(double now, bool onlyMissed);
  bool zoneHasChanged() const;

  std::vector<Slot> slots_;
  std::optional<double> now_;
  double zoneCheckedAt_ = 0;
};

}  // namespace iird::control
