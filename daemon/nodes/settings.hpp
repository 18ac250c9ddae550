#pragma once

#include "nodes/node_type.hpp"

namespace iird::nodes {

/// A node in the engine's terms.
struct Settings {
  Layout layout;
  std::vector<engine::Target> targets;  ///< one for each of glidingParameters()
};

Settings settingsOf(const Node& node, double rate);

/// Where the glides of a tuning stand once they have reached the settings.
std::vector<double> tuningAtRest(const Settings& settings);

}  // namespace iird::nodes
