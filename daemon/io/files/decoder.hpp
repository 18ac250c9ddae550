#pragma once

#include <memory>

#include "io/files/sound_bytes.hpp"

namespace iird::io {

/// One pass over a sound file. Whatever fails throws a Refusal. The bytes must outlive it.
class Decoder {
 public:
  virtual ~Decoder() = default;

  /// Interleaved, in the order of a WAV file's channels. Returns fewer frames only at the end.
  virtual std::int64_t read(float* samples, std::int64_t frames) = 0;
  /// Before the first read. Past the end there is then nothing to read.
  virtual void seek(std::int64_t frame) = 0;
  /// Negative if there is nothing to go by.
  virtual std::int64_t estimateFrames() { return knownFrames; }

  int rate = 0;
  int channels = 0;
  std::int64_t knownFrames = -1;  ///< if that is sure without reading them all
};

std::unique_ptr<Decoder> makeDecoder(const SoundBytes& bytes);

/// libsndfile believes an MP3's length header, or guesses one, so these go to libmpg123 directly.
std::unique_ptr<Decoder> makeMpegDecoder(const SoundBytes& bytes);

}  // namespace iird::io
