#pragma once

#include <filesystem>
#include <string_view>

namespace iird::io {

/// A file that appears whole or not at all: it is written beside its place, synced, and renamed.
/// Whatever fails throws a Refusal with the path and the cause.
class AtomicFile {
 public:
  explicit AtomicFile(const std::filesystem::path& path);
  /// Removes the draft, unless it was committed.
  ~AtomicFile();
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;

  int descriptor() const { return descriptor_; }
  void write(std::string_view bytes);
  void commit();

  /// Removes drafts of this path that a killed process has left.
  static void removeDrafts(const std::filesystem::path& path);

 private:
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::filesystem::path draft_;
  int descriptor_ = -1;
};

void writeAtomically(const std::filesystem::path& path, std::string_view bytes);

}  // namespace iird::io
