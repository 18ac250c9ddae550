#pragma once

#include <cstddef>
#include <vector>

#include "dsp/time.hpp"

namespace iird::dsp {

/// The recent past of one channel. It is addressed by frame, so the old and the new tap of a crossfade can both
/// run on it. Only the constructor allocates.
class DelayLine {
 public:
  explicit DelayLine(Frame longest) : past_(static_cast<std::size_t>(longest + kMaxChunk)) {}

  /// Samples are `stride` apart; `in` and `out` may be the same.
  void process(const Chunk& chunk, Frame delay, const double* in, double* out, int stride) {
    const auto size = static_cast<Frame>(past_.size());
    Frame writeAt = chunk.start % size;
    Frame readAt = (writeAt + size - delay) % size;
    for (int frame = 0; frame < chunk.frames; ++frame) {
      past_[writeAt] = in[frame * stride];
      out[frame * stride] = past_[readAt];
      if (++writeAt == size) writeAt = 0;
      if (++readAt == size) readAt = 0;
    }
  }

 private:
  std::vector<double> past_;
};

}  // namespace iird::dsp
