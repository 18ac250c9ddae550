#pragma once

#include <deque>

#include "app/lifeline.hpp"
#include "control/controller.hpp"
#include "io/files/state_saver.hpp"

namespace iird::app {

/// Keeps the graph and the progress where they outlive the worker and the machine: in the lifeline, and in the
/// state file if there is one. A graph is kept only once the engine has run it, so one that kills the worker is
/// never started again.
class StateManager {
 public:
  struct Start {
    std::string fingerprint;  ///< of the config
    bool isEdited = false;    ///< whether the graph differs from the config's
    std::vector<io::StateFile::Copy> owed;
  };

  /// Takes the controller's hooks `beforeSyncs` and `onReplaced`. `file` is empty if there is none.
  StateManager(Lifeline& lifeline, const std::string& file, control::Controller& controller, Start start);

  /// The graph now stems from another config.
  void setFingerprint(std::string fingerprint);

  /// Returns the seconds until it wants the next call.
  double tick(double now);
  enum class End { OnPurpose, ForAnotherWorker };
  /// Before the worker ends.
  void flush(End end);

 private:
  struct Snapshot {
    model::KeptGraph kept;
    std::string fingerprint;
    control::Controller::Mark mark{};
    std::optional<bool> isEdited;  ///< set for a graph that has been replaced
    control::Progress progress;
    std::uint64_t edits = 0;  ///< so far, of those that are to be on the disk soon

    bool isSmall() const;
    std::string text() const;
  };

  std::uint64_t edits() const;
  double nextLook() const;
  Snapshot snapshot();
  void look(bool urgent);
  void watchTheClock(double now);
  void noteReplaced(model::KeptGraph graph);
  void enqueue(Snapshot snapshot);
  void write(double patienceSeconds);
  void store(std::string text, std::optional<bool> isEdited, std::uint64_t edits);

  Lifeline& lifeline_;
  control::Controller& controller_;
  std::optional<io::StateSaver> saver_;
  std::string fingerprint_;
  std::uint64_t ownEdits_ = 1;  ///< starts, new fingerprints and steps of the clock
  std::uint64_t seenEdits_ = 0;
  std::uint64_t storedEdits_ = 0;
  std::uint64_t seenPassing_ = 0;
  std::optional<double> clockOffset_;               ///< of the wall clock from the steady one
  std::optional<std::uint64_t> uneditedRevision_;   ///< at which the graph was a config's or a preset's
  std::optional<std::uint64_t> untouchedRevision_;  ///< at which it was the config's
  // From when an edit, and a passing change, may be looked at. The third is when to look though nothing has
  // changed.
  double editsFrom_ = 0;
  double passingFrom_ = 0;
  double refreshAt_ = HUGE_VAL;
  std::deque<Snapshot> untried_;    ///< until the engine has run them
  std::deque<Snapshot> unwritten_;  ///< until they are text
  std::future<std::string> writing_;
  std::optional<bool> writingCopy_;
  std::uint64_t writingEdits_ = 0;
  io::Background writer_;
};

}  // namespace iird::app
