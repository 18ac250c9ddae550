#pragma once

#include "engine/processor.hpp"

namespace iird::engine {

/// The recent past of one channel. It is addressed by the frame's number, so two voices that write the same input
/// write the same line. Audio thread, but for the constructor.
class DelayLine : public ChannelMemory {
 public:
  /// For delays up to `size` less a chunk.
  explicit DelayLine(Frame size) : past_(static_cast<std::size_t>(size)) {}

  double at(Frame frame) const { return past_[placeOf(frame)]; }

  /// Takes in the chunk, and replaces it by what came `frames` earlier.
  void delay(const dsp::Chunk& chunk, Frame frames, const Channel& channel) {
    std::size_t writeAt = placeOf(chunk.start);
    std::size_t readAt = placeOf(chunk.start - frames);
    for (int frame = 0; frame < chunk.frames; ++frame) {
      past_[writeAt] = channel[frame];
      channel[frame] = past_[readAt];
      if (++writeAt == past_.size()) writeAt = 0;
      if (++readAt == past_.size()) readAt = 0;
    }
  }

 private:
  std::size_t placeOf(Frame frame) const {
    return static_cast<std::size_t>((frame + std::ssize(past_)) % std::ssize(past_));
  }

  std::vector<double> past_;
};

}  // namespace iird::engine
