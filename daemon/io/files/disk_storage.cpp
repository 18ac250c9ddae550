#include "io/files/disk_storage.hpp"

#include "io/files/sound_file.hpp"
#include "io/log.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;
using protocol::quote;

/// The name is checked before the disk is asked, so that an answer never tells what exists outside the folder.
fs::path mediaPath(const fs::path& folder, const std::string& name) {
  if (folder.empty()) refuse("there is no media folder: start iird with a config");
  const auto leaves = [](const fs::path& path) {
    return path.empty() || path.is_absolute() || *path.begin() == "..";
  };
  const fs::path relative = fs::path(name).lexically_normal();
  std::error_code error;
  const fs::path root = fs::weakly_canonical(folder, error);
  fs::path path = leaves(relative) ? fs::path() : fs::weakly_canonical(root / relative, error);
  if (leaves(relative) || (!error && leaves(path.lexically_relative(root)))) {
    refuse("file {} is outside the media folder; name it relative to folders.media", quote(name));
  }
  if (error || !fs::is_regular_file(path, error))
    refuse("file {} was not found in the media folder {}", quote(name), root.string());
  return path;
}

class Silence : public dsp::Source {
  void render(const dsp::Chunk& /*chunk*/, int /*channel*/, double* /*out*/, int /*stride*/) override {}
};

}  // namespace

int probeMedia(const fs::path& folder, const std::string& name) {
  return SoundReader(mediaPath(folder, name)).channels();
}

DiskStorage::DiskStorage(fs::path configFile, model::Folders folders, Player::Pace pace)
    : configFile_(std::move(configFile)), folders_(std::move(folders)), pace_(pace), player_(pace) {}

model::Surroundings DiskStorage::surroundings(const model::Format& format) {
  return {.rate = format.rate,
          .inputs = format.inputs,
          .outputs = format.outputs,
          .probe = [this](const auto&, const std::string& name) { return probe(name); }};
}

control::Storage::Reloaded DiskStorage::reload(const model::Format& format, model::Warnings& warnings) {
  if (configFile_.empty()) refuse("iird was started without a config, so there is nothing to reload");
  const std::string bytes = model::readConfig(configFile_);
  if (protocol::trimmed(bytes).empty())
    refuse("{}: the file is empty, as a failed save leaves it", configFile_.string());
  model::Config config = model::parseConfig(bytes, configFile_, surroundings(format));
  warnings = std::move(config.warnings);
  return {std::move(config.graph), onReload(bytes, config.setup, warnings)};
}

fs::path DiskStorage::existingPreset(const std::string& name) {
  fs::path path = folders_.presets / (name + ".toml");
  std::error_code error;
  if (fs::is_regular_file(path, error)) return path;
  const auto names = presets();
  refuse("unknown preset {}{}", quote(name), protocol::suggestion(name, {names.begin(), names.end()}));
}

model::Graph DiskStorage::loadPreset(const std::string& name, const model::Format& format,
                                     model::Warnings& warnings) {
  model::Config config = model::loadConfig(existingPreset(name), surroundings(format));
  warnings = std::move(config.warnings);
  return std::move(config.graph);
}

void DiskStorage::savePreset(const std::string& name, const model::Graph& graph) {
  const fs::path path = folders_.presets / (name + ".toml");
  std::error_code error;
  if (fs::equivalent(path, configFile_, error)) refuse("preset {} would replace the config itself", quote(name));
  if (!fs::exists(path, error) && presets().size() >= kMaxPresets)
    refuse("there are already {} presets; delete one first", kMaxPresets);
  if (!fs::create_directories(folders_.presets, error) && error) {
    refuse("{}: cannot be made: {}; set folders.presets", folders_.presets.string(), error.message());
  }
  writeAtomically(path, model::writeGraph(graph));
}

void DiskStorage::deletePreset(const std::string& name) {
  const fs::path path = existingPreset(name);
  std::error_code error;
  if (fs::equivalent(path, configFile_, error)) refuse("preset {} is the config itself", quote(name));
  if (!fs::remove(path, error)) refuse("{}: cannot be deleted: {}", path.string(), error.message());
}

std::vector<std::string> DiskStorage::presets() {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folders_.presets, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    std::string name = entry->path().stem().string();
    if (entry->path().extension() == ".toml" && !name.starts_with('.') && protocol::printable(name) == name)
      names.push_back(std::move(name));
  }
  std::ranges::sort(names);
  return names;
}

std::vector<std::string> DiskStorage::takeReturnedFiles() {
  std::vector<std::string> returned;
  std::erase_if(missing_, [&](const std::string& name) {
    try {
      probe(name);
    } catch (const Refusal&) {
      return false;
    }
    returned.push_back(name);
    return true;
  });
  return returned;
}

std::unique_ptr<dsp::Source> DiskStorage::play(const engine::Layout& layout, double rate) {
  try {
    return player_.play(mediaPath(folders_.media, layout.file), layout.loop, rate);
  } catch (const Refusal& refusal) {
    if (pace_ == Player::Pace::Offline) throw;
    log(Level::Error, "cannot play, until it is back: {}", refusal.what());
    missing_.insert(layout.file);
    return std::make_unique<Silence>();
  }
}

}  // namespace iird::io
