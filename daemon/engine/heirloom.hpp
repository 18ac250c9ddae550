#pragma once

#include <memory>
#include <optional>

#include "dsp/time.hpp"

namespace iird::engine {

/// Some state that a processor hands on to the one that takes its place in a crossfade, as of the frame at which
/// that starts. Audio thread, but for the constructors.
template <typename State>
class Heirloom {
 public:
  /// `before` is null, or that of the processor which is being replaced.
  explicit Heirloom(const Heirloom* before)
      : shared_(before != nullptr ? before->shared_ : std::make_shared<Shared>()) {}

  /// Before each chunk. At the first it overwrites the state, if there is any to inherit. Returns whether it is.
  bool begin(const dsp::Chunk& chunk, State& state) {
    const bool isFirst = !hasRun_;
    hasRun_ = true;
    // The one before may or may not have run this chunk already.
    if (isFirst && shared_->start) state = shared_->start == chunk.start ? shared_->atStart : shared_->atEnd;
    shared_->start = chunk.start;
    shared_->atStart = state;
    return isFirst;
  }

  /// After each chunk.
  void end(const State& state) { shared_->atEnd = state; }

 private:
  struct Shared {
    std::optional<dsp::Frame> start;
    State atStart{};
    State atEnd{};
  };

  const std::shared_ptr<Shared> shared_;
  bool hasRun_ = false;
};

}  // namespace iird::engine
