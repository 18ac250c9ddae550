#include "io/files/media_folder.hpp"

#include "design/refusal.hpp"
#include "io/files/sound_reader.hpp"
#include "nodes/limits.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;
using protocol::quote;

class OutsideMedia : public Refusal {
  using Refusal::Refusal;
};

bool hasSoundEnding(const fs::path& path) {
  constexpr std::array kEndings{".wav", ".wave", ".w64", ".rf64", ".aif",  ".aiff", ".aifc",
                                ".caf", ".flac", ".ogg", ".oga",  ".opus", ".mp3",  ".mp2"};
  return std::ranges::find(kEndings, protocol::lowercase(path.extension().string())) != kEndings.end();
}

bool canBeNamed(const fs::path& folder, const std::string& name) {
  try {
    mediaPath(folder, name);
  } catch (const Refusal&) {
    return false;
  }
  return name.size() <= kMaxFileNameLength && protocol::printable(name) == name;
}

}  // namespace

/// The name is checked before the disk is asked, so that an answer never tells what exists outside the folder.
fs::path mediaPath(const fs::path& folder, const std::string& name) {
  if (folder.empty()) refuse("there is no media folder: start iird with a config");
  const auto leaves = [](const fs::path& path) {
    return path.empty() || path.is_absolute() || *path.begin() == "..";
  };
  const fs::path relative = fs::path(name).lexically_normal();
  std::error_code error;
  const fs::path root = fs::weakly_canonical(protocol::asStored(folder), error);
  fs::path path = leaves(relative) ? fs::path() : fs::weakly_canonical(protocol::asStored(root / relative), error);
  if (leaves(relative) || (!error && leaves(path.lexically_relative(root)))) {
    throw OutsideMedia(
        fmt::format("file {} is outside the media folder; name it relative to folders.media", quote(name)));
  }
  if (error || !fs::is_regular_file(path, error))
    refuse("file {} was not found in the media folder {}", quote(name), root.string());
  return path;
}

int channelsOfMedia(const fs::path& folder, const std::string& name, nodes::Warnings& /*warnings*/) {
  return SoundReader(mediaPath(folder, name)).channels();
}

int channelsOfMediaOrAwait(const fs::path& folder, const std::string& name, nodes::Warnings& warnings) {
  try {
    return channelsOfMedia(folder, name, warnings);
  } catch (const OutsideMedia&) {
    throw;
  } catch (const Refusal& refusal) {
    warnings.push_back(fmt::format("{}; it is silent until that is mended", refusal.what()));
    return 0;
  }
}

std::vector<std::string> soundFilesIn(const fs::path& folder) {
  constexpr std::size_t kMostFiles = 1024;
  constexpr std::size_t kMostEntries = 20000;
  constexpr int kDeepest = 3;
  std::vector<std::string> names;
  // Level by level, so that a large tree cannot crowd out the files at its top.
  std::vector<std::pair<fs::path, int>> folders{{{}, 0}};
  std::size_t entries = 0;
  for (std::size_t next = 0; next < folders.size() && !folder.empty(); ++next) {
    const auto [relative, depth] = folders[next];
    std::error_code error;
    for (fs::directory_iterator entry(protocol::asStored(folder) / relative, error);
         !error && entry != fs::directory_iterator() && ++entries <= kMostEntries && names.size() < kMostFiles;
         entry.increment(error)) {
      const fs::path name = relative / entry->path().filename();
      if (name.filename().string().starts_with('.')) continue;
      std::error_code ignored;
      if (entry->is_directory(ignored) && !entry->is_symlink(ignored)) {
        if (depth < kDeepest) folders.emplace_back(name, depth + 1);
      } else if (hasSoundEnding(name) && canBeNamed(folder, name.string())) {
        names.push_back(name.string());
      }
    }
  }
  std::ranges::sort(names, protocol::naturalLess);
  return names;
}

}  // namespace iird::io
