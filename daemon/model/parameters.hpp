#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/settings.hpp"
#include "protocol/quantity.hpp"

namespace iird::model {

/// The first ten are design::Type's, in its order.
enum class NodeType {
  Lowpass,
  Highpass,
  Bandpass,
  Bandstop,
  Peak,
  Lowshelf,
  Highshelf,
  Notch,
  Allpass,
  Sos,
  Mix,
  Delay,
  Noise,
  Pink,
  Sine,
  Impulse,
  File,
  Input,
  Output
};

constexpr bool isFilter(NodeType type) { return type <= NodeType::Sos; }
constexpr bool isSource(NodeType type) { return type >= NodeType::Noise && type <= NodeType::File; }
constexpr bool canBeTriggered(NodeType type) { return type == NodeType::Impulse || type == NodeType::File; }
constexpr bool isPort(NodeType type) { return type >= NodeType::Input; }

/// One for each row of the parameter table, in its order.
enum class Key {
  Type,
  Family,
  Pass,
  Stop,
  Order,
  Freq,
  Band,
  Bandwidth,
  Q,
  Spec,
  Ripple,
  Attenuation,
  Norm,
  Method,
  Gain,
  Sos,
  Delay,
  Interval,
  File,
  Loop,
  Level,
  Mute,
  Bypass,
  Invert,
  Glide,
  Channels
};
inline constexpr std::size_t kKeyCount = static_cast<std::size_t>(Key::Channels) + 1;

enum class ValueKind { Number, Integer, Switch, Word, Edges, Sections, Text };

/// A word and its other spellings.
using Spellings = std::vector<std::string_view>;

struct Parameter {
  Key key;
  Spellings names;
  ValueKind kind;
  std::string_view unit;
  double lowest;
  double highest;
  double initial;
  std::optional<engine::Aspect> clock;  ///< whose time a message sets; a layout is crossfaded, the rest glide
  std::string_view meaning;
  std::vector<Spellings> words{};

  std::string_view name() const { return names.front(); }
  protocol::Unit typedUnit() const;
  bool isList() const { return kind == ValueKind::Edges || kind == ValueKind::Sections; }
  bool isFrequency() const { return unit == "Hz"; }
  /// Whether a fader should move it by ratios.
  bool logarithmic() const { return isFrequency() || key == Key::Q || key == Key::Ripple; }
};

/// The one table behind configs, OSC, the command line, OSCQuery, the page and the reference in the docs.
std::span<const Parameter> parameters();
const Parameter& parameter(Key key);

/// Looks a name up in any case. The second throws a Refusal with the nearest spelling.
const Parameter* findParameter(std::string_view name);
const Parameter& parameterNamed(std::string_view name);

/// Whether a node of this type has the parameter at all. `in` and `out` have only a few.
bool has(NodeType type, Key key);

}  // namespace iird::model
