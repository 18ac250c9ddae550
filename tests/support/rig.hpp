#pragma once

#include <map>

#include "control/controller.hpp"
#include "model/config.hpp"

namespace iird::test {

/// Keeps presets as text. Its sound files are silent, and are named by their lengths in ms, as `1500.wav`.
class MemoryStorage : public control::Storage {
 public:
  Reloaded reload(const model::Graph& running, const model::Format& format, nodes::Warnings& warnings) override {
    return {loadPreset("config", running, format, Laying::Instead, warnings)};
  }
  model::Graph loadPreset(const std::string& name, const model::Graph& running, const model::Format& format,
                          Laying laying, nodes::Warnings& warnings) override;
  std::optional<model::Graph> lastReplaced(const model::Graph& /*running*/, const model::Format& /*format*/,
                                           nodes::Warnings& /*warnings*/) override {
    return std::nullopt;
  }
  void savePreset(const std::string& name, const model::Graph& graph) override {
    files[name] = model::writeGraph(graph);
  }
  void deletePreset(const std::string& name) override { files.erase(name); }
  std::vector<std::string> presets() override;
  double millisecondsOf(const std::string& name) override;
  int channelsOf(const std::string& name) override;
  std::unique_ptr<engine::Processor> play(const nodes::Playback& playback) override;

  std::map<std::string, std::string> files;
};

/// What a config needs to find the sound files of a MemoryStorage.
model::Surroundings withSoundFiles(model::Surroundings surroundings);

class Inbox : public control::Client {
 public:
  void send(const protocol::Message& reply) override { replies.push_back(reply); }
  /// The replies as the lines of a score, which are then forgotten.
  std::string take();

  std::vector<protocol::Message> replies;
};

/// A controller on a clock that the test turns. Its input is a block of noise, over and over.
class Rig {
 public:
  explicit Rig(const std::string& text, int channels = 2, int blockFrames = 128);

  /// Sends lines of `/address arg...` as one bundle, and returns the replies.
  std::string send(std::string_view lines);
  /// The same from a cue that fires by itself.
  std::string sendAsCue(std::string_view lines);
  /// Only the audio thread's part of one block.
  void process() { controller.engine().process(buffers(), block); }
  /// Returns the last block.
  const std::vector<float>& run(int blocks);
  engine::Buffers buffers() { return {in.data(), config.format.inputs, out.data(), config.format.outputs}; }

  int block;
  model::Config config;
  MemoryStorage storage;
  control::Controller controller;
  std::shared_ptr<Inbox> inbox = std::make_shared<Inbox>();
  std::vector<float> in;
  std::vector<float> out;
};

}  // namespace iird::test
