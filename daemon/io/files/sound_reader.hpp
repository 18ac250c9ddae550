#pragma once

#include <algorithm>

#include "io/files/decoder.hpp"

namespace iird::io {

/// A sound file as interleaved floats: all of it, whatever its header says of its length, and with the channels in
/// a WAV file's order. Whatever fails throws a Refusal with the path and the cause.
class SoundReader {
 public:
  /// Refuses a file that is empty or cut off, or whose rate or channels are beyond the limits.
  explicit SoundReader(const std::filesystem::path& path);

  // Any thread may ask for these two, even while another reads or rewinds.
  int rate() const { return rate_; }
  int channels() const { return channels_; }

  /// For some formats this decodes the whole file.
  std::int64_t countFrames() const;
  /// Quick, and so it goes by the header. 0 if that tells nothing.
  std::int64_t estimateFrames() const {
    return std::max({decoder_->estimateFrames(), bytes_.declaredFrames(), std::int64_t{0}});
  }

  /// Returns fewer frames only at the end.
  std::int64_t read(float* samples, std::int64_t frames) { return decoder_->read(samples, frames); }
  /// Before the first read.
  void seek(std::int64_t frame) { decoder_->seek(frame); }
  void rewind();

 private:
  SoundBytes bytes_;
  std::unique_ptr<Decoder> decoder_;
  const int rate_;
  const int channels_;
};

}  // namespace iird::io
