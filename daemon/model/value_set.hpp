#pragma once

#include "model/graph.hpp"

namespace iird::model {

/// Points out some of a graph's values: keys of nodes, gains of routes and depths of modulations.
struct ValueSet {
  std::map<std::string, Keys, std::less<>> nodes;
  Routes routes;  ///< only their ends count
  std::set<Modulation> modulations;

  Keys keysOf(std::string_view name) const {
    const auto found = nodes.find(name);
    return found == nodes.end() ? Keys() : found->second;
  }
};

}  // namespace iird::model
