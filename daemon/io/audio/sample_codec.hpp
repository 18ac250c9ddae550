#pragma once

#include <cstddef>
#include <cstdint>
#include <random>
#include <vector>

namespace iird::io {

/// How a card stores one sample.
struct SampleFormat {
  int bytes;  ///< of its container, which it fills from the low end
  int bits;
  bool isFloat = false;
  bool isUnsigned = false;
  bool bigEndian = false;
};

/// A block as a card holds it.
struct CardLayout {
  SampleFormat format;
  int channels;  ///< may be more than iird uses
  int frames;
  bool interleaved;

  std::size_t bytes() const { return static_cast<std::size_t>(format.bytes) * channels * frames; }
  std::size_t offsetOf(int frame, int channel) const {
    return static_cast<std::size_t>(format.bytes) *
           (interleaved ? frame * channels + channel : channel * frames + frame);
  }
};

/// The card's first `channels`, as interleaved floats. Real-time safe.
void decodeBlock(const CardLayout& layout, const std::byte* block, float* samples, int channels);

/// Rounds, clips and dithers. Real-time safe once it has been made.
class BlockEncoder {
 public:
  BlockEncoder(const CardLayout& layout, bool dither);

  /// From `channels` of interleaved floats; the card's other channels are silent. Returns how many were clipped.
  std::int64_t encode(const float* samples, int channels, std::byte* block);

 private:
  double ditherFor(float sample, int channel);

  CardLayout layout_;
  bool dither_;
  std::minstd_rand noise_;
  std::vector<int> ditherLeft_;  ///< frames for which each channel goes on being dithered if it stays silent
};

}  // namespace iird::io
