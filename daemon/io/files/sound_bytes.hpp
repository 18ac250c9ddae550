#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace iird::io {

/// A program that writes to a pipe cannot know the length, and declares one near 2 or 4 GiB.
bool standsForUnknown(double bytes);

/// The bytes of a sound file, with any length in its header mended so that a decoder reads all that is there.
class SoundBytes {
 public:
  /// Throws a Refusal if the file cannot be read, or holds something that no decoder here would play whole.
  explicit SoundBytes(std::filesystem::path path);
  SoundBytes(const SoundBytes&) = delete;
  SoundBytes& operator=(const SoundBytes&) = delete;

  std::int64_t size() const { return size_; }
  /// Returns how many there were.
  std::int64_t read(std::int64_t offset, void* bytes, std::int64_t count) const;
  /// Whether it starts as MP3 or MP2 does, or has such a name and no other format's start.
  bool isMpeg() const { return isMpeg_; }
  /// What the header said before it was told to say "unknown", or 0.
  std::int64_t declaredFrames() const { return declaredFrames_; }

  /// Whether another FLAC stream starts near this place, at which a decoder has stopped.
  bool hasFlacNear(std::int64_t offset) const;

  /// Throws a Refusal with the path and the cause, and with a command that makes a WAV of the file if that may
  /// help.
  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void failWithConversion(std::string_view cause) const;

 private:
  struct Descriptor {
    int number;
    ~Descriptor();
  };

  std::string at(std::int64_t offset, std::int64_t count) const;
  std::uint32_t wordAt(std::int64_t offset, bool bigEndian) const;
  bool onlyChunksFrom(std::int64_t offset, bool bigEndian) const;
  void inspectChunks(bool isAiff);
  void inspectFlac(std::int64_t start);
  void inspectOgg() const;

  std::filesystem::path path_;
  Descriptor file_;
  std::int64_t size_ = 0;
  bool isMpeg_ = false;
  std::int64_t flacStart_ = 0;
  std::int64_t declaredFrames_ = 0;
  std::vector<std::pair<std::int64_t, std::string>> mends_;  ///< an offset, and the bytes that are read there
};

}  // namespace iird::io
