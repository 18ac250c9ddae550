#pragma once

#include "control/controller.hpp"
#include "protocol/score.hpp"

namespace iird::control {

/// Drives a controller with no clock: it stops the engine at each line of the score and each deadline, so that
/// everything happens at its exact frame, whatever the size of the blocks.
class OfflineRun {
 public:
  /// `client` is the sender of every line.
  OfflineRun(Controller& controller, std::vector<protocol::ScoreEntry> score, ClientPointer client);

  void process(const engine::Buffers& buffers, int frames);

  /// The first entry that has not been reached, or null.
  const protocol::ScoreEntry* nextEntry() const { return next_ < score_.size() ? &score_[next_] : nullptr; }

 private:
  engine::Frame nextEntryFrame() const;

  Controller& controller_;
  std::vector<protocol::ScoreEntry> score_;
  std::size_t next_ = 0;
  ClientPointer client_;
};

}  // namespace iird::control
