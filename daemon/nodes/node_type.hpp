#pragma once

#include <functional>

#include "engine/voice.hpp"
#include "nodes/node.hpp"

namespace iird::nodes {

/// Where a node's sound comes from and goes to. A Modulator has none, and a Follower is one that takes sound in.
enum class Ports { Through, Source, DeviceInput, DeviceOutput, Modulator, Follower };

/// What a node takes besides a voice and its lanes.
struct Cost {
  int sections = 0;
  std::int64_t delayedChannels = 0;  ///< these count towards kMaxDelayChannels
  std::int64_t bytes = 0;
};

/// All that a voice is made from and that cannot glide. Two nodes with equal layouts need no crossfade.
struct Layout {
  const NodeType* type = nullptr;
  design::Shape shape;  ///< of a filter
  std::map<const Parameter*, double> numbers;
  std::map<const Parameter*, std::vector<double>> lists;
  std::map<const Parameter*, std::string> texts;
  int take = 0;  ///< counted up by a trigger

  bool operator==(const Layout&) const = default;
};

/// How a file of the media folder is to be played. Times are in ms.
struct Playback {
  std::string file;
  double rate = 0;
  bool loop = false;  ///< at first; the glides of `loop` and `playing` rule from then on
  double start = 0;
  double crossfade = 0;
  std::string node;  ///< that plays it
};
/// On live audio it must not throw.
using FileOpener = std::function<std::unique_ptr<engine::Processor>(const Playback&)>;

/// What a type is given to make a voice's runner.
struct Recipe {
  const Layout& layout;
  engine::GlideValues values;  ///< where the glides start
  const std::string& name;     ///< of the node
  double rate;
  const FileOpener& openFile;
  // Of the voice that this one is to replace, if there is one. That may be running.
  const Layout* layoutBefore = nullptr;
  const engine::Processor* predecessor = nullptr;

  /// The value of a key that crossfades.
  double number(const Parameter& key) const { return layout.numbers.at(&key); }
  const std::string& text(const Parameter& key) const { return layout.texts.at(&key); }
};

/// All that is known of one type of node. A file in nodes/types fills one in and registers it; see
/// docs/architecture.md. Every function here runs on the control thread.
struct NodeType {
  static constexpr int kUnreleased = 1000;

  Spellings names;
  /// Its position among the words of `type`. Faders step through them, so a released place never changes.
  /// Unreleased types follow, by name.
  int place = kUnreleased;
  Ports ports = Ports::Through;
  /// Besides those in common_keys.hpp. They join the table of parameters in this order.
  std::vector<const Parameter*> keys;

  std::optional<design::Type> filter;  ///< set for the types that can be designed and drawn
  const Parameter* fileKey = nullptr;  ///< the key that names a file of the media folder, if it needs one
  bool takesWidthFromFile = false;     ///< unless `channels` is set
  bool hasPlayhead = false;            ///< so it has the keys of file_keys.hpp, and can end
  bool canBeTriggered = false;
  /// For a limiter: the key with the level that it lets nothing past. Its processor tells its reduction, and its
  /// latency is not wanted for its own sake. When bypassed it keeps that latency, and its layout has kBypass.
  const Parameter* thresholdKey = nullptr;
  bool fadesIn = true;  ///< otherwise a new voice starts at its full level

  /// Whether one of its keys has an effect on the node as it is. Without this, all have.
  std::function<bool(const Node&, const Parameter&)> uses;
  /// Throws a Refusal if the keys do not fit together. `checked` is null, or a node that has passed.
  std::function<void(const Node&, double rate, Warnings&, const Node* checked)> check;
  /// Without this, the layout has those of its keys that crossfade.
  std::function<Layout(const Node&, double rate)> layout;

  std::function<Cost(const Node&, int width, double rate)> cost = [](const Node&, int, double) { return Cost(); };
  /// In frames. A path that it is put into waits so long for it.
  std::function<double(const Node&, double rate)> latency = [](const Node&, double) { return 0.0; };
  /// What it does to its input besides that latency, as a cascade. Empty for a source, or if it is not linear.
  std::function<design::Sections(const Node&, double rate)> response;
  /// For a type that goes round and round, so that it can go on in its cycle after a restart: the key with the
  /// length of a cycle, in ms. If that glides, it must be logarithmic. With a length of 0, a second counts as a
  /// cycle.
  const Parameter* periodKey = nullptr;

  /// Without this, its input is passed on.
  std::function<engine::Runner(const Recipe&)> make;

  std::string_view name() const { return names.front(); }
  bool hasKey(const Parameter& key) const { return std::ranges::find(keys, &key) != keys.end(); }
  bool isLimiter() const { return thresholdKey != nullptr; }
  bool isPort() const { return ports == Ports::DeviceInput || ports == Ports::DeviceOutput; }
  bool isModulator() const { return ports == Ports::Modulator || ports == Ports::Follower; }
  bool takesSound() const {
    return ports == Ports::Through || ports == Ports::DeviceOutput || ports == Ports::Follower;
  }
  bool operator==(const NodeType& other) const { return this == &other; }
};

/// For NodeType::response.
inline design::Sections flatResponse(const Node& /*node*/, double /*rate*/) { return {}; }

}  // namespace iird::nodes
