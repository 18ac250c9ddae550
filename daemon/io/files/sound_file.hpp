#pragma once

#include <sndfile.h>

#include <memory>

#include "io/files/atomic_file.hpp"

// Sound files as interleaved floats. Whatever fails throws a Refusal with the path and the cause.

namespace iird::io {

using SoundFileHandle = std::unique_ptr<SNDFILE, int (*)(SNDFILE*)>;

class SoundReader {
 public:
  /// Refuses a file that is empty or cut off, or whose rate or channels are beyond the limits.
  explicit SoundReader(const std::filesystem::path& path);

  int rate() const { return info_.samplerate; }
  int channels() const { return info_.channels; }
  std::int64_t frames() const { return info_.frames; }

  /// Returns fewer frames only at the end.
  std::int64_t read(float* samples, std::int64_t frames);
  void rewind();

 private:
  std::filesystem::path path_;
  SF_INFO info_{};
  SoundFileHandle file_;
  std::int64_t position_ = 0;
};

/// The format follows the name's ending. The file appears at commit(), and not before.
class SoundWriter {
 public:
  SoundWriter(const std::filesystem::path& path, int rate, int channels, std::int64_t frames);

  void write(const float* samples, std::int64_t frames);
  void commit();

 private:
  std::filesystem::path path_;
  SF_INFO info_;
  AtomicFile target_;
  SoundFileHandle file_;
};

}  // namespace iird::io
