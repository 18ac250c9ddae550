#include "io/files/atomic_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include "design/refusal.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;

std::string draftPrefix(const fs::path& path) { return "." + path.filename().string() + ".draft-"; }

fs::path folderOf(const fs::path& path) { return path.has_parent_path() ? path.parent_path() : "."; }

/// A link is followed, so that the file it points to is replaced and not the link.
fs::path followed(const fs::path& path) {
  std::error_code error;
  const fs::path target = fs::is_symlink(path, error) ? fs::weakly_canonical(path, error) : path;
  return target.empty() ? path : target;
}

}  // namespace

AtomicFile::AtomicFile(const fs::path& path) : path_(followed(path)) {
  std::error_code ignored;
  if (fs::exists(path_, ignored) && !fs::is_regular_file(path_, ignored))
    refuse("{}: cannot be written: it is not a regular file", path_.string());
  draft_ = folderOf(path_) / (draftPrefix(path_) + std::to_string(getpid()));
  unlink(draft_.c_str());
  descriptor_ = open(draft_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail();
}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  if (!draft_.empty()) unlink(draft_.c_str());
}

void AtomicFile::fail() const {
  refuse("{}: cannot be written: {}", path_.string(), std::generic_category().message(errno));
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
  }
}

void AtomicFile::commit() {
  if (fsync(descriptor_) != 0 || rename(draft_.c_str(), path_.c_str()) != 0) fail();
  draft_.clear();
  // The new name survives a power cut only once its folder is synced too.
  const int folder = open(folderOf(path_).c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return;
  fsync(folder);
  close(folder);
}

void AtomicFile::removeDrafts(const fs::path& path) {
  std::error_code error;
  for (fs::directory_iterator entry(folderOf(path), error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    if (entry->path().filename().string().starts_with(draftPrefix(path))) unlink(entry->path().c_str());
  }
}

void writeAtomically(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace iird::io
