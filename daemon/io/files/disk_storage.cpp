#include "io/files/disk_storage.hpp"

#include "io/files/atomic_file.hpp"
#include "io/files/sound_reader.hpp"
#include "io/files/state_text.hpp"
#include "io/log.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::io {
namespace {

namespace fs = std::filesystem;
using protocol::quote;

}  // namespace

DiskStorage::DiskStorage(fs::path configFile, model::Folders folders, Player::Pace pace, Patience patience)
    : configFile_(std::move(configFile)),
      folders_(std::move(folders)),
      pace_(pace),
      patience_(std::move(patience)),
      player_(pace) {}

std::vector<std::string> DiskStorage::soundFiles() {
  std::vector<std::string> names;
  patience_.aside([&] { names = soundFilesIn(folders_.media); });
  return names;
}

double DiskStorage::millisecondsOf(const std::string& name) {
  double length = 0;
  patience_.aside([&] {
    const SoundReader reader(mediaPath(folders_.media, name));
    length = 1000 * static_cast<double>(reader.estimateFrames()) / reader.rate();
  });
  return length;
}

std::string DiskStorage::faultOf(const std::string& name) const {
  const auto found = missing_.find(name);
  return found == missing_.end() ? "" : found->second;
}

int DiskStorage::channelsOf(const std::string& name) {
  int channels = 0;
  nodes::Warnings none;
  patience_.aside([&] { channels = channelsOfMedia(folders_.media, name, none); });
  return channels;
}

int DiskStorage::channelsOrAwait(const std::string& name, nodes::Warnings& warnings) {
  if (pace_ == Player::Pace::Offline) return channelsOf(name);
  int channels = 0;
  patience_.aside([&] { channels = channelsOfMediaOrAwait(folders_.media, name, warnings); });
  return channels;
}

/// In the config, a file that is missing and is not yet in the graph is more likely a slip of the pen.
model::Surroundings DiskStorage::surroundings(const model::Graph& running, const model::Format& format,
                                              bool awaitsAnyFile) const {
  const bool isLive = pace_ == Player::Pace::Live;
  const auto lookAtFile = [=, this, &running](const auto& /*folder*/, const std::string& name,
                                              nodes::Warnings& warnings) {
    const auto known = std::ranges::find_if(
        running.nodes, [&](const auto& entry) { return entry.second.needsFile() && entry.second.file() == name; });
    const bool isKnown = known != running.nodes.end();
    int channels = 0;
    patience_.aside([&] {
      channels = (isLive && (isKnown || awaitsAnyFile) ? channelsOfMediaOrAwait : channelsOfMedia)(folders_.media,
                                                                                                   name, warnings);
    });
    return channels == 0 && isKnown ? known->second.fileChannels : channels;
  };
  return {.rate = format.rate,
          .inputs = format.inputs,
          .outputs = format.outputs,
          .channelsOf = lookAtFile,
          .holding = isLive ? model::Holding::BehindFiles : model::Holding::Nothing,
          .running = &running,
          .patience = patience_};
}

model::Config DiskStorage::parseState(std::string_view text, const fs::path& origin,
                                      model::Surroundings surroundings) const {
  surroundings.lenient = true;
  surroundings.holding = model::Holding::Anything;
  surroundings.patience = patience_;
  surroundings.channelsOf = [&](const auto& /*folder*/, const std::string& name, nodes::Warnings& warnings) {
    int channels = 0;
    patience_.aside([&] {
      try {
        channels = channelsOfMedia(folders_.media, name, warnings);
      } catch (const Refusal&) {  // it is told of when it is to be played
        channels = channelsInState(text, name);
      }
    });
    return channels;
  };
  return model::parseConfig(text, origin, surroundings);
}

control::Storage::Reloaded DiskStorage::reload(const model::Graph& running, const model::Format& format,
                                               nodes::Warnings& warnings) {
  if (configFile_.empty()) refuse("iird was started without a config, so there is nothing to reload");
  std::string bytes;
  patience_.aside([&] { bytes = model::readConfig(configFile_); });
  if (protocol::trimmed(bytes).empty())
    refuse("{}: the file is empty, as a failed save leaves it", configFile_.string());
  model::Config config = model::parseConfig(bytes, configFile_, surroundings(running, format, false));
  warnings = std::move(config.warnings);
  std::function<void()> adopt = onReload(config, warnings);
  return {std::move(config.graph), std::move(adopt)};
}

std::optional<model::Graph> DiskStorage::lastReplaced(const model::Graph& running, const model::Format& format,
                                                      nodes::Warnings& warnings) {
  std::string text;
  patience_.aside([&] { text = readReplaced(); });
  if (text.empty()) return std::nullopt;
  model::Config config = parseState(text, "/(the graph before)", surroundings(running, format, true));
  warnings = std::move(config.warnings);
  return std::move(config.graph);
}

fs::path DiskStorage::existingPreset(const std::string& name) const {
  fs::path path = protocol::asStored(folders_.presets / (name + ".toml"));
  std::error_code error;
  if (fs::is_regular_file(path, error)) return path;
  const auto names = listPresets();
  refuse("unknown preset {}{}", quote(name), protocol::suggestion(name, {names.begin(), names.end()}));
}

model::Graph DiskStorage::loadPreset(const std::string& name, const model::Graph& running,
                                     const model::Format& format, Laying laying, nodes::Warnings& warnings) {
  fs::path path;
  patience_.aside([&] { path = existingPreset(name); });
  model::Surroundings around = surroundings(running, format, true);
  around.merges = laying == Laying::Over;
  model::Config config = model::loadConfig(path, around);
  warnings = std::move(config.warnings);
  return std::move(config.graph);
}

std::shared_ptr<const model::Graph> DiskStorage::presetToMix(const std::string& name, const model::Graph& running,
                                                             const model::Format& format,
                                                             nodes::Warnings& warnings) {
  fs::path path;
  patience_.aside([&] { path = existingPreset(name); });
  const auto parse = [&](std::string_view bytes) {
    model::Config config = model::parseConfig(bytes, path, surroundings(running, format, true));
    warnings = std::move(config.warnings);
    return std::move(config.graph);
  };
  // A sound file may have come, or been replaced by one of another width.
  const auto keepsItsWidth = [&](const auto& entry) {
    const nodes::Node& node = entry.second;
    if (!node.needsFile()) return true;
    const nodes::Node* playing = running.find(entry.first);
    if (playing != nullptr && playing->needsFile() && playing->file() == node.file())
      return playing->fileChannels == node.fileChannels;
    nodes::Warnings told;  // when the preset was parsed
    return channelsOrAwait(node.file(), told) == node.fileChannels;
  };
  return mixed_.get(path, format, patience_, parse, [&](const model::Graph& graph) {
    return graph.held.empty() && std::ranges::all_of(graph.nodes, keepsItsWidth);
  });
}

void DiskStorage::savePreset(const std::string& name, const model::Graph& graph) {
  patience_.aside([&] {
    const fs::path path = protocol::asStored(folders_.presets / (name + ".toml"));
    std::error_code error;
    if (fs::equivalent(path, configFile_, error)) refuse("preset {} would replace the config itself", quote(name));
    if (!fs::exists(path, error) && listPresets().size() >= kMaxPresets)
      refuse("there are already {} presets; delete one first", kMaxPresets);
    if (!fs::create_directories(folders_.presets, error) && error)
      refuse("{}: cannot be made: {}; set folders.presets", folders_.presets.string(), error.message());
    writeAtomically(path, model::writeGraph(graph));
  });
}

void DiskStorage::deletePreset(const std::string& name) {
  patience_.aside([&] {
    const fs::path path = existingPreset(name);
    std::error_code error;
    if (fs::equivalent(path, configFile_, error)) refuse("preset {} is the config itself", quote(name));
    if (!fs::remove(path, error)) refuse("{}: cannot be deleted: {}", path.string(), error.message());
  });
}

std::vector<std::string> DiskStorage::presets() {
  std::vector<std::string> names;
  patience_.aside([&] { names = listPresets(); });
  return names;
}

std::vector<std::string> DiskStorage::listPresets() const {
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
  std::erase_if(missing_, [&](const auto& entry) {
    try {
      channelsOf(entry.first);
    } catch (const Refusal&) {
      return false;
    }
    returned.push_back(entry.first);
    return true;
  });
  return returned;
}

std::unique_ptr<engine::Processor> DiskStorage::play(const nodes::Playback& playback) {
  try {
    std::unique_ptr<engine::Processor> source;
    patience_.aside([&] {
      const fs::path path = mediaPath(folders_.media, playback.file);
      beforePlaying(path);
      source = player_.play(path, playback);
    });
    return source;
  } catch (const Refusal& refusal) {
    if (pace_ == Player::Pace::Offline) throw;
    log(Level::Error, "cannot play, until it is back: {}", refusal.what());
    missing_[playback.file] = refusal.what();
    return nullptr;
  }
}

}  // namespace iird::io
