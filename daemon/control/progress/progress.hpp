#pragma once

#include "control/cues/timetable.hpp"
#include "control/progress/playheads.hpp"
#include "model/overrides.hpp"

namespace iird::control {

/// How far a piece had got at one moment: all that a restart needs besides the kept graph. What follows from the
/// clock after that moment need not be saved, since the daemon catches up with it.
/// Times are in seconds from that moment.
struct Progress {
  struct Scheduled {
    double seconds;
    std::vector<protocol::Message> messages;
    std::string sender;             ///< the cue that fired by itself; nothing for a person
    std::vector<std::string> cues;  ///< as in Origin
  };
  struct OfCue {
    struct Score {
      double start;
      std::size_t entry;
    };

    std::uint32_t fingerprint = 0;
    Timetable::Occurrences lastTimes;
    std::optional<double> nextInterval;
    std::optional<Score> score;
  };

  std::optional<double> clock;  ///< that moment, in seconds since 1970, if the clock was set
  double steadySeconds = 0;     ///< the same by a clock that never steps, and so means nothing after a boot
  /// The daemon was stopped on purpose. Cues then set their values again, and files play from their positions.
  bool startsAnew = false;
  /// For a state that does not list its cues, as those of earlier releases do not.
  bool holdsEveryCue = false;

  model::Overrides overrides;
  model::ValueSet edited;  ///< as the Keeper has it
  patch::Snapshot underWay;
  Playheads::Places places;
  std::vector<Scheduled> schedule;
  std::map<std::string, OfCue> cues;

  /// Whether time plays any part in it.
  bool isEmpty() const { return underWay.isEmpty() && places.empty() && schedule.empty() && cues.empty(); }
  /// By the clock of the next start. If either clock is not set, or this one is behind, no time has passed.
  double secondsUntil(double now) const { return clock && isClockSet(now) ? std::max(0.0, now - *clock) : 0; }
};

/// One line of letters and digits.
std::string textOf(const Progress& progress, const model::KeptGraph& kept);
/// Leaves out what is about nodes that the graph no longer runs. Throws a Refusal.
Progress parseProgress(std::string_view text, const model::KeptGraph& kept, double rate);

}  // namespace iird::control
