#include "io/audio/sample_codec.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace iird::io {
namespace {

/// -180 dBFS. A filter's tail takes long to reach zero, and nothing this low could be heard through dither.
constexpr float kDigitalSilence = 1e-9F;
/// So that the noise does not come and go with a signal's zeros.
constexpr int kDitherHoldFrames = 4096;

int shiftOf(const SampleFormat& format, int byte) {
  return 8 * (format.bigEndian ? format.bytes - 1 - byte : byte);
}

std::uint32_t loadWord(const SampleFormat& format, const std::byte* from) {
  std::uint32_t word = 0;
  for (int byte = 0; byte < format.bytes; ++byte)
    word |= std::to_integer<std::uint32_t>(from[byte]) << shiftOf(format, byte);
  return word;
}

void storeWord(const SampleFormat& format, std::uint32_t word, std::byte* to) {
  for (int byte = 0; byte < format.bytes; ++byte) to[byte] = static_cast<std::byte>(word >> shiftOf(format, byte));
}

std::uint32_t signOffset(const SampleFormat& format) { return format.isUnsigned ? 1U << (format.bits - 1) : 0; }

}  // namespace

void decodeBlock(const CardLayout& layout, const std::byte* block, float* samples, int channels) {
  const SampleFormat format = layout.format;
  for (int frame = 0; frame < layout.frames; ++frame) {
    for (int channel = 0; channel < channels; ++channel) {
      const std::uint32_t word = loadWord(format, block + layout.offsetOf(frame, channel));
      // The shift also drops a container's spare bits, which some cards do not fill with the sign.
      const auto whole = static_cast<std::int32_t>((word - signOffset(format)) << (32 - format.bits));
      *samples++ = format.isFloat ? std::bit_cast<float>(word) : static_cast<float>(whole) * 0x1p-31F;
    }
  }
}

BlockEncoder::BlockEncoder(const CardLayout& layout, bool dither)
    : layout_(layout), dither_(dither && !layout.format.isFloat), ditherLeft_(layout.channels) {}

/// Triangular, one step either way: that makes the mean and the power of the error independent of the signal.
double BlockEncoder::ditherFor(float sample, int channel) {
  int& left = ditherLeft_[channel];
  left = std::abs(sample) > kDigitalSilence ? kDitherHoldFrames : std::max(left - 1, 0);
  if (left == 0) return 0;
  const auto first = static_cast<double>(noise_());
  return (first - static_cast<double>(noise_())) / std::minstd_rand::max();
}

std::int64_t BlockEncoder::encode(const float* samples, int channels, std::byte* block) {
  const SampleFormat format = layout_.format;
  const double fullScale = std::ldexp(1.0, format.bits - 1);
  std::int64_t clipped = 0;
  for (int frame = 0; frame < layout_.frames; ++frame) {
    for (int channel = 0; channel < layout_.channels; ++channel) {
      const float wanted = channel < channels ? *samples++ : 0;
      const float sample = std::clamp(wanted, -1.0F, 1.0F);
      clipped += sample != wanted ? 1 : 0;
      auto word = std::bit_cast<std::uint32_t>(sample);
      if (!format.isFloat) {
        const double steps = sample * fullScale + (dither_ ? ditherFor(sample, channel) : 0);
        word = static_cast<std::uint32_t>(std::lrint(std::clamp(steps, -fullScale, fullScale - 1))) +
               signOffset(format);
      }
      storeWord(format, word, block + layout_.offsetOf(frame, channel));
    }
  }
  return clipped;
}

}  // namespace iird::io
