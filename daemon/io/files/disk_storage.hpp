#pragma once

#include "control/storage.hpp"
#include "io/files/media_folder.hpp"
#include "io/files/player.hpp"
#include "io/files/preset_cache.hpp"
#include "model/config.hpp"

namespace iird::io {

/// The config file, its presets and its media.
class DiskStorage : public control::Storage {
 public:
  static constexpr std::size_t kMaxPresets = 4096;

  /// `configFile` is empty if there is none.
  DiskStorage(std::filesystem::path configFile, model::Folders folders, Player::Pace pace, Patience patience = {});

  /// As much of a state as fits. Throws a Refusal.
  model::Config parseState(std::string_view text, const std::filesystem::path& origin,
                           model::Surroundings surroundings) const;

  Reloaded reload(const model::Graph& running, const model::Format& format, nodes::Warnings& warnings) override;
  model::Graph loadPreset(const std::string& name, const model::Graph& running, const model::Format& format,
                          Laying laying, nodes::Warnings& warnings) override;
  std::optional<model::Graph> lastReplaced(const model::Graph& running, const model::Format& format,
                                           nodes::Warnings& warnings) override;
  std::shared_ptr<const model::Graph> presetToMix(const std::string& name, const model::Graph& running,
                                                  const model::Format& format, nodes::Warnings& warnings) override;
  void savePreset(const std::string& name, const model::Graph& graph) override;
  void deletePreset(const std::string& name) override;
  std::vector<std::string> presets() override;
  std::vector<std::string> soundFiles() override;
  double millisecondsOf(const std::string& name) override;
  std::string faultOf(const std::string& name) const override;
  int channelsOf(const std::string& name) override;
  int channelsOrAwait(const std::string& name, nodes::Warnings& warnings) override;
  std::unique_ptr<engine::Processor> play(const nodes::Playback& playback) override;

  /// Told of each config that reload() has read without fault. It returns what to do if that is accepted.
  std::function<std::function<void()>(const model::Config& config, nodes::Warnings& warnings)> onReload =
      [](auto&, auto&) { return [] {}; };
  /// The text of the graph that the last wholesale change replaced, or nothing. It may block.
  std::function<std::string()> readReplaced = [] { return ""; };

  /// Told of each sound file, and may throw a Refusal.
  std::function<void(const std::filesystem::path&)> beforePlaying = [](const auto&) {};

  /// The files that could not be played and are there now. Each is given once.
  std::vector<std::string> takeReturnedFiles();

 private:
  model::Surroundings surroundings(const model::Graph& running, const model::Format& format,
                                   bool awaitsAnyFile) const;
  std::vector<std::string> listPresets() const;
  std::filesystem::path existingPreset(const std::string& name) const;

  std::filesystem::path configFile_;
  model::Folders folders_;
  Player::Pace pace_;
  Patience patience_;
  Player player_;
  PresetCache mixed_;
  std::map<std::string, std::string> missing_;  ///< each file, and why it cannot be played
};

}  // namespace iird::io
