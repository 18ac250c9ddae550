#pragma once

#include <deque>

#include "control/clients/rate_limit.hpp"
#include "control/cues/threshold.hpp"
#include "control/cues/timetable.hpp"
#include "control/progress/progress.hpp"
#include "control/schedule.hpp"
#include "model/graph.hpp"
#include "patch/patcher.hpp"

namespace iird::control {

/// Says when the config's cues fire and their scores' lines are due, in frames of the audio clock. What it gives is
/// handled like a scheduled message. What should have happened in the past has a frame in the past.
class CueRunner {
 public:
  /// The piece starts again, but the intervals and scores of cues that are as they were go on.
  /// `reporter` gets the faults of those that fire by themselves.
  void setCues(model::Cues cues, const ClientPointer& reporter, engine::Frame now, double rate);
  /// Seconds since 1970 at this frame.
  void setClock(double time, engine::Frame frame, double secondsSinceStart);
  /// Moves the frames to a new audio clock.
  void rebase(const std::function<engine::Frame(engine::Frame)>& moved, double rate);

  // In cue_progress.cpp.
  /// Fills in how far the cues have got, and what is scheduled. `schedule` has the entries that wait.
  void save(Progress& progress, std::vector<Schedule::Entry> schedule, engine::Frame now) const;
  /// Whether these are the very cues that the progress is of.
  bool areThoseOf(const Progress& progress) const;
  /// Goes on from a progress that was saved so long before frame 0. Call it between setCues() and setClock().
  void resume(const Progress& progress, double secondsSince, Schedule& schedule);
  /// Counts up whenever a score starts or stops.
  std::uint64_t scoreRevision() const { return scoreRevision_; }

  const model::Cues& cues() const { return cues_; }
  bool has(std::string_view name) const {
    return std::ranges::count(cues_, name, &model::Cues::value_type::first) > 0;
  }
  /// Throws a Refusal with the nearest name.
  const model::Cue& cue(const std::string& name) const { return cues_[indexOf(name)].second; }

  /// Throws a Refusal if the cue has lately fired so often that it is likely to be firing itself.
  void admit(const std::string& name, engine::Frame frame);
  void forgetFirings();
  /// Whether a chain of the past that fires this cue has been followed far enough.
  bool isToSkipAhead(const std::string& name, engine::Frame frame) const;
  /// Has the cue fire in the present instead, once for all such chains.
  void skipAhead(const std::string& name, const ClientPointer& client, const Origin& origin, Schedule& schedule);
  void startScore(const std::string& name, engine::Frame frame, engine::Frame repeatsUntil);
  /// A cue that is repeated must not stop a score that was started after it first fired.
  void stopScore(const std::string& name, bool onlyIfRepeated);

  /// Whether a cue waits for something that happens in the sound.
  bool listens() const { return listens_; }
  void noteEnded(const std::string& node, engine::Frame frame);
  bool waitsForEndOf(const std::string& node) const;
  void watchSignals(const model::Graph& graph, const patch::Patcher& patcher, engine::Frame now);

  std::optional<engine::Frame> next() const;
  /// Removes what next() spoke of. A time of day ends the chain of cues that it began the last time.
  Schedule::Entry take(Schedule& schedule);
  /// By how many ms what was due at this frame is being caught up with; 0 if it is on time.
  double latenessAt(engine::Frame frame) const;
  /// Whether the catching up under way leaves out part of the past.
  bool skipsPartOfThePast() const { return skipsPartOfThePast_; }

  struct Upcoming {
    double seconds;
    std::string text;  ///< for people
  };
  /// When a cue next fires by the clock, if it does.
  std::optional<Upcoming> upcoming(std::size_t cue, engine::Frame now) const;
  /// For the status.
  std::string nextCueText(engine::Frame now) const;

 private:
  struct Playing {
    double start;  ///< the frame at which this pass began
    std::size_t entry = 0;
    engine::Frame repeatsUntil = INT64_MIN;
  };
  struct Running {
    ClientPointer client;
    std::uint32_t fingerprint = 0;
    std::optional<double> nextInterval;  ///< frame
    std::optional<Playing> playing;
    std::vector<Threshold> thresholds;  ///< one for each event
    RateLimit firings{200, 100};
    int lateFirings = 0;
    bool hasSkippedAhead = false;
    bool repeatsItsStart = false;
  };
  enum class Source { Start, Repeat, Missed, Queue, Timetable, Interval, Score };
  struct Due {
    engine::Frame frame;
    Source source;
    std::size_t cue;
  };

  std::size_t indexOf(const std::string& name) const;
  engine::Frame frameAt(double time) const { return clockFrame_ + std::llround((time - clockTime_) * rate_); }
  ClientPointer clientOf(const std::string& name) const;
  void countAsLate(std::size_t cue);
  bool hasHadItsShare(std::size_t cue) const;
  void startAnew(const Progress& progress, double secondsSince);
  void passInterval(std::size_t cue);
  std::optional<Due> firstDue() const;
  Schedule::Entry takeScoreEntry(std::size_t cue, engine::Frame frame);

  model::Cues cues_;
  std::vector<Running> running_;
  ClientPointer reporter_;
  Timetable timetable_;
  std::deque<std::pair<engine::Frame, std::size_t>> starting_;
  std::multimap<engine::Frame, std::size_t> repeats_;  ///< times of day that an earlier run has fired
  std::multimap<engine::Frame, std::size_t> missed_;   ///< times of day
  std::multimap<engine::Frame, std::size_t> queue_;
  double rate_ = 0;
  double clockTime_ = 0;
  engine::Frame clockFrame_ = 0;
  engine::Frame caughtUpAt_ = INT64_MIN;
  engine::Frame savedAt_ = INT64_MIN;  ///< where the earlier run has left off
  bool skipsPartOfThePast_ = false;
  std::uint64_t scoreRevision_ = 0;
  int lateFirings_ = 0;
  bool listens_ = false;
};

}  // namespace iird::control
