#pragma once

#include "nodes/node_type.hpp"

namespace iird::nodes {

/// A node in the engine's terms.
struct Settings {
  Layout layout;
  std::vector<engine::Target> targets;  ///< one for each of glidingParameters()
  std::optional<double> passPitch;      ///< the mean logarithm of the pass edges, while a specification is in force
  double latency = 0;                   ///< frames
  bool isBypassed = false;              ///< never for a type that passes its input on anyway
  std::int64_t delayedChannelsEach = 0;  ///< of its cost, for each of its channels
  std::shared_ptr<const Node> node;      ///< that they were made from
};

Settings settingsOf(const Node& node, double rate);

/// The reverse: the node with its numbers where these targets are.
Node withGlidesAt(Node node, const std::vector<engine::Target>& targets);

/// Where the glides of a tuning stand once they have reached these targets.
std::vector<double> tuningAt(const std::vector<engine::Target>& targets);

}  // namespace iird::nodes
