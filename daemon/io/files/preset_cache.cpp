#include "io/files/preset_cache.hpp"

#include <sys/stat.h>

#include <ctime>

#include "model/config.hpp"

namespace iird::io {

/// Nothing for a file that is so young that another change might leave it the same stamp. FAT counts in steps of 2
/// s.
std::optional<PresetCache::Stamp> PresetCache::stampOf(const std::filesystem::path& path) {
  constexpr std::time_t kYoungSeconds = 3;
  struct stat file {};
  if (stat(path.c_str(), &file) != 0 || std::abs(std::time(nullptr) - file.st_mtime) <= kYoungSeconds)
    return std::nullopt;
  return Stamp{static_cast<std::int64_t>(file.st_ino), file.st_size, file.st_mtime, file.st_ctime};
}

PresetCache::GraphPointer PresetCache::get(const std::filesystem::path& path, const model::Format& format,
                                           const Patience& patience, const Parse& parse,
                                           const IsCurrent& isCurrent) {
  if (const auto known = std::ranges::find(entries_, path, &Entry::path); known != entries_.end()) {
    entries_.splice(entries_.begin(), entries_, known);
  } else {
    entries_.push_front({path});
    if (entries_.size() > kMostPresets) entries_.pop_back();
  }
  Entry& entry = entries_.front();
  patience.aside([&] {
    const std::optional<Stamp> stamp = stampOf(path);
    if (stamp && stamp == entry.stamp) return;
    std::string bytes = model::readConfig(path);
    if (bytes != entry.bytes) entry.graph = nullptr;
    entry.bytes = std::move(bytes);
    entry.stamp = stamp;
  });
  if (entry.graph == nullptr || entry.format != format || !isCurrent(*entry.graph)) {
    entry.graph = std::make_shared<const model::Graph>(parse(entry.bytes));
    entry.format = format;
  }
  return entry.graph;
}

}  // namespace iird::io
