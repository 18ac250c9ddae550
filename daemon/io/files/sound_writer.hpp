#pragma once

#include <sndfile.h>

#include <memory>

#include "io/files/atomic_file.hpp"

namespace iird::io {

/// Writes interleaved floats in the format of the name's ending. The file appears at commit(), and not before.
/// Whatever fails throws a Refusal with the path and the cause.
class SoundWriter {
 public:
  SoundWriter(const std::filesystem::path& path, int rate, int channels, std::int64_t frames);

  void write(const float* samples, std::int64_t frames);
  void commit();

 private:
  std::filesystem::path path_;
  SF_INFO info_;
  AtomicFile target_;
  std::unique_ptr<SNDFILE, int (*)(SNDFILE*)> file_;
};

}  // namespace iird::io
