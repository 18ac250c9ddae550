#pragma once

#include "model/graph.hpp"

namespace iird::control {

/// The files that messages can name. Whatever fails throws a Refusal with the cause.
class Storage {
 public:
  virtual ~Storage() = default;

  struct Reloaded {
    model::Graph graph;
    std::function<void()> adopt = [] {};  ///< takes over the rest of the file, once the graph has been accepted
  };
  /// Whether a preset is a whole graph, or only says what is to change.
  enum class Laying { Instead, Over };

  // These three are to take the place of the graph that is `running`.
  /// The config file, as it is now.
  virtual Reloaded reload(const model::Graph& running, const model::Format& format, nodes::Warnings& warnings) = 0;
  virtual model::Graph loadPreset(const std::string& name, const model::Graph& running, const model::Format& format,
                                  Laying laying, nodes::Warnings& warnings) = 0;
  /// The graph that the last wholesale change replaced, if a copy of it has been kept.
  virtual std::optional<model::Graph> lastReplaced(const model::Graph& running, const model::Format& format,
                                                   nodes::Warnings& warnings) = 0;

  /// As loadPreset(). A fader asks for the same two many times a second, so they may be remembered.
  virtual std::shared_ptr<const model::Graph> presetToMix(const std::string& name, const model::Graph& running,
                                                          const model::Format& format, nodes::Warnings& warnings) {
    return std::make_shared<const model::Graph>(loadPreset(name, running, format, Laying::Instead, warnings));
  }

  virtual void savePreset(const std::string& name, const model::Graph& graph) = 0;
  virtual void deletePreset(const std::string& name) = 0;
  virtual std::vector<std::string> presets() = 0;

  /// The names of the media folder's sound files, in natural order.
  virtual std::vector<std::string> soundFiles() { return {}; }
  /// The length that a file's header suggests, or 0.
  virtual double millisecondsOf(const std::string& /*name*/) { return 0; }
  /// Why a file is waited for, or nothing.
  virtual std::string faultOf(const std::string& /*name*/) const { return ""; }

  /// The number of channels in a file of the media folder.
  virtual int channelsOf(const std::string& name) = 0;
  /// The same, but on live audio a file that cannot be played now gives a warning and 0.
  virtual int channelsOrAwait(const std::string& name, nodes::Warnings& /*warnings*/) { return channelsOf(name); }
  /// On live audio it gives null for a file that cannot be played now, which is then waited for.
  virtual std::unique_ptr<engine::Processor> play(const nodes::Playback& playback) = 0;
};

}  // namespace iird::control
