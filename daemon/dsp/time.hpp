#pragma once

#include <cstdint>

namespace iird::dsp {

/// A point in time, or a length of it, in sample frames.
using Frame = std::int64_t;

/// Whatever moves is worked out at absolute multiples of this, so no result depends on the block size.
inline constexpr int kGridStep = 16;

/// The engine cuts blocks into chunks of at most this many frames, so that its buffers stay in cache.
inline constexpr int kMaxChunk = 128;

/// The grid points that shape one chunk: at most this many.
inline constexpr int kMaxPoints = kMaxChunk / kGridStep + 3;

struct Chunk {
  Frame start = 0;
  int frames = 0;

  /// How far into its grid cell the chunk begins.
  int phase() const { return static_cast<int>(start % kGridStep); }
  int cells() const { return (phase() + frames + kGridStep - 1) / kGridStep; }
  /// A chunk has a point for each of its cells, where that begins. The first may lie before the chunk.
  int pointAt(Frame time) const { return static_cast<int>(time - start + phase()) / kGridStep; }
  /// No earlier than the start.
  Frame timeOf(int point) const { return point == 0 ? start : start - phase() + Frame{point} * kGridStep; }
};

}  // namespace iird::dsp
