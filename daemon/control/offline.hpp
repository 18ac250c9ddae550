#pragma once

#include "control/controller.hpp"
#include "protocol/score.hpp"

namespace iird::control {

/// Drives a controller with no clock: it stops the engine at each cue and deadline, so that everything happens at
/// its exact frame, whatever the size of the blocks.
class OfflineRun {
 public:
  /// `client` is the sender of every cue.
  OfflineRun(Controller& controller, std::vector<protocol::Cue> score, ClientPointer client);

  void process(const engine::Buffers& buffers, int frames);

  /// The first cue that has not been reached, or null.
  const protocol::Cue* nextCue() const { return next_ < score_.size() ? &score_[next_] : nullptr; }

 private:
  engine::Frame nextCueFrame() const;

  Controller& controller_;
  std::vector<protocol::Cue> score_;
  std::size_t next_ = 0;
  ClientPointer client_;
};

}  // namespace iird::control
