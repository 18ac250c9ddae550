#pragma once

#include <filesystem>
#include <list>

#include "model/graph.hpp"
#include "protocol/patience.hpp"

namespace iird::io {

/// The presets that were last mixed, for as long as their files stay as they are.
class PresetCache {
 public:
  using GraphPointer = std::shared_ptr<const model::Graph>;
  using Parse = std::function<model::Graph(std::string_view bytes)>;
  /// Whether a graph is still what parsing would give, for all that is not in its own file.
  using IsCurrent = std::function<bool(const model::Graph&)>;

  /// Throws what reading or parsing does.
  GraphPointer get(const std::filesystem::path& path, const model::Format& format, const Patience& patience,
                   const Parse& parse, const IsCurrent& isCurrent);

 private:
  static constexpr std::size_t kMostPresets = 16;

  /// The inode, the size, and the times of the last changes.
  using Stamp = std::array<std::int64_t, 4>;
  struct Entry {
    std::filesystem::path path;
    model::Format format;
    std::optional<Stamp> stamp;
    std::string bytes;
    GraphPointer graph;
  };

  static std::optional<Stamp> stampOf(const std::filesystem::path& path);

  std::list<Entry> entries_;  ///< the last used first
};

}  // namespace iird::io
