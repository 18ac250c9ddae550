#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <vector>

#include "engine/glides.hpp"
#include "protocol/quantity.hpp"

namespace iird::nodes {

using protocol::Unit;

/// A word and its other spellings.
using Spellings = std::vector<std::string_view>;

enum class ValueKind { Number, Integer, Switch, Word, Edges, Sections, Text };

/// When `/node/NAME/summary` shows a parameter that the node uses.
enum class Summary { Always, UnlessInitial, Never };

struct Bounds {
  double lowest;
  double highest;
  std::string_view unit;
};

struct Parameter;

/// How a new value reaches the sound. The functions below make one.
struct Motion {
  const Parameter* timedWith = nullptr;  ///< the parameter whose clock it shares, if it has none of its own
  std::optional<engine::GlideId> glide;
  std::array<double, 2> offAndOn{};  ///< where a switch sends its glide
  decltype(engine::Target::takeOver) takeOver = nullptr;
};

/// The value glides, by ratios if the parameter is logarithmic. A Tuner or Processor reads it with valueIn().
Motion glides(std::array<double, 2> offAndOn = {});
/// The same for a second measure of what `other` measures. Only one of them is in force, and they share a clock.
Motion glidesInPlaceOf(const Parameter* other, decltype(Motion::takeOver) takeOver);
/// It moves one of the gains that every voice has.
Motion moves(engine::GlideId gain, std::array<double, 2> offAndOn = {});
/// It is part of the node's layout: a new value makes a new voice, to which the old one is crossfaded.
Motion crossfades();
/// It only changes what follows from it, in the time of `other`.
Motion actsThrough(const Parameter& other);

/// A glide of the tuning that is no parameter's own.
engine::GlideId newTuningGlide();
int tuningGlideCount();

inline constexpr std::size_t kMaxParameters = 128;
std::size_t newParameterIndex();
std::size_t parameterCount();

/// All that is known of one parameter. Configs, OSC, the command line, OSCQuery, the page, the manual's table and
/// the engine's glides work from this row. Each is a constant that lives as long as the program, and is its own
/// key.
struct Parameter {
  Spellings names;
  ValueKind kind = ValueKind::Number;
  Unit unit = Unit::None;
  double lowest = 0;
  double highest = 0;
  double initial = 0;                          ///< for a word, its position
  std::optional<std::array<double, 2>> usual;  ///< what a fader spans, if that is less than the whole range
  bool logarithmic = false;                    ///< faders and glides move it by ratios
  bool isCyclic = false;                       ///< so a modulation may take it past its range
  Motion motion;
  Summary summary = Summary::Always;
  std::vector<Spellings> words;  ///< faders step through these, so new ones go at the end
  std::string_view meaning;
  std::size_t index = newParameterIndex();  ///< where a node keeps its value; it says nothing about order

  std::string_view name() const { return names.front(); }
  std::string_view unitName() const;
  Bounds bounds() const { return {lowest, highest, unitName()}; }
  /// The first spelling of each word.
  Spellings wordNames() const;
  std::array<double, 2> usualRange() const;
  bool isList() const { return kind == ValueKind::Edges || kind == ValueKind::Sections; }
  bool isFrequency() const { return unit == Unit::Hertz; }

  /// The parameter whose time a message to this one sets, or null if it never reaches the sound.
  const Parameter* clock() const {
    return motion.timedWith != nullptr ? motion.timedWith : motion.glide ? this : nullptr;
  }
  /// A share of the way from one value to another, as a glide goes.
  double between(double from, double to, double share) const;
  /// Where its glide goes for a value.
  engine::Target targetFor(double value) const;
  /// Its value where the glides stand. Real-time safe.
  double valueIn(engine::GlideValues values) const;

  bool operator==(const Parameter& other) const { return this == &other; }
};

}  // namespace iird::nodes
