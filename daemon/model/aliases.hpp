#pragma once

#include <map>

#include "model/graph.hpp"

namespace iird::model {

inline constexpr std::size_t kMaxAliases = 4096;

/// What one argument from a stock controller stands for: a fader on a parameter or on the last number
/// of a command, or a button on a message.
class Alias {
 public:
  enum class Mode { Absolute, Pickup, Toggle, Relative, RelativeSigned };

  struct Options {
    protocol::Values range;  ///< of the parameter; empty for the usual one
    std::optional<bool> logarithmic;
    std::optional<std::array<double, 2>> input;  ///< what the fader sends at its ends; absent for 0 and 1
    std::optional<Mode> mode;
    std::optional<bool> together;  ///< it takes the same argument as the target before it
  };

  /// `target` is an address, with arguments for a button. Throws a Refusal.
  Alias(std::string_view target, const Options& options);

  const protocol::Message& target() const { return target_; }
  bool isButton() const { return parameter_ == nullptr && command_ == Command::None; }
  /// Null unless it is a fader on one.
  const Parameter* parameter() const { return parameter_; }
  const std::string& node() const { return node_; }

  Mode mode() const { return mode_; }
  bool isRelative() const { return mode_ == Mode::Relative || mode_ == Mode::RelativeSigned; }
  bool movesTogether() const { return together_; }
  bool mixesPresets() const { return command_ == Command::Mix; }
  bool takesMidiValues() const { return input_ == std::array{0.0, 127.0}; }

  // A position goes from 0 to 1, whatever the fader sends and whatever its range is. A value outside the range lies
  // beyond.
  double positionSent(double sent, Warnings& warnings) const;
  float sentAt(double position) const {
    return static_cast<float>(std::lerp(input_[0], input_[1], std::clamp(position, 0.0, 1.0)));
  }
  protocol::Value valueAt(double position) const;
  double positionOf(double value) const;
  /// Of its target, unless that mixes presets. Throws a Refusal if the target is missing.
  double positionIn(const Graph& graph, double rate) const;
  /// The nearest that its target can take, if that has only whole values.
  double rounded(double position) const;
  /// How far one step of an endless knob moves it.
  double step() const;

  bool operator==(const Alias&) const = default;

 private:
  /// That it gives the last number of.
  enum class Command { None, Mix, Level, Modulate };

  bool hasWholeValues() const;
  double numberAt(double position) const;
  void readFader(const Options& options, const Parameter& like);

  protocol::Message target_;
  const Parameter* parameter_ = nullptr;
  Command command_ = Command::None;
  std::string node_;
  std::size_t edge_ = 0;
  std::array<double, 2> range_{0, 1};
  std::array<double, 2> input_{0, 1};
  bool logarithmic_ = false;
  Mode mode_ = Mode::Absolute;
  bool together_ = false;
};

/// For each address, one button, or faders that take its arguments in turn.
using Aliases = std::map<std::string, std::vector<Alias>, std::less<>>;

std::size_t argumentsOf(const std::vector<Alias>& faders);
std::string lackOfValues(std::size_t wanted, std::size_t sent);

/// What a controller would send to have these faders where they stand. Throws a Refusal if a node is missing.
protocol::Values positionsOf(const std::vector<Alias>& faders, const Graph& graph, double rate);

}  // namespace iird::model
