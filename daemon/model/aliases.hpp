#pragma once

#include <map>

#include "model/graph.hpp"

namespace iird::model {

inline constexpr std::size_t kMaxAliases = 4096;

/// What one argument from a stock controller stands for: a fader on a parameter or on the last number
/// of a command, or a button on a message.
class Alias {
 public:
  struct Options {
    protocol::Values range;  ///< of the parameter; empty for the usual one
    std::optional<bool> logarithmic;
    std::optional<std::array<double, 2>> input;  ///< what the fader sends at its ends; absent for 0 and 1
  };

  /// `target` is an address, with arguments for a button. Throws a Refusal.
  Alias(std::string_view target, const Options& options);

  const protocol::Message& target() const { return target_; }
  bool isButton() const { return parameter_ == nullptr && !endsCommand_; }
  /// Null unless it is a fader on one.
  const Parameter* parameter() const { return parameter_; }
  const std::string& node() const { return node_; }

  /// What a fader sends to the parameter's value, and back.
  protocol::Value valueAt(double sent, Warnings& warnings) const;
  float positionOf(const protocol::Values& values) const;

  bool operator==(const Alias&) const = default;

 private:
  void readFader(const Options& options, const Parameter& like);

  protocol::Message target_;
  const Parameter* parameter_ = nullptr;
  bool endsCommand_ = false;
  std::string node_;
  std::size_t edge_ = 0;
  std::array<double, 2> range_{0, 1};
  std::array<double, 2> input_{0, 1};
  bool logarithmic_ = false;
};

/// For each address, one button, or a fader for each of its arguments.
using Aliases = std::map<std::string, std::vector<Alias>, std::less<>>;

/// Where these faders stand. Throws a Refusal if a node is missing.
protocol::Values positionsOf(const std::vector<Alias>& faders, const Graph& graph, double rate);

}  // namespace iird::model
