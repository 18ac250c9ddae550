#pragma once

#include <bitset>

#include "model/graph.hpp"

namespace iird::control {

using Keys = std::bitset<nodes::kMaxParameters>;  ///< by Parameter::index

/// What a transaction did to the graph, with enough to take it back.
struct GraphDiff {
  struct Node {
    std::optional<nodes::Node> before;  ///< empty if it was added
    Keys set;                           ///< the parameters that messages named
  };

  bool empty() const { return nodes.empty() && routes.empty() && depthsBefore.empty() && !heldBefore; }

  std::map<std::string, Node, std::less<>> nodes;
  model::RouteChanges routes;
  model::Modulations depthsBefore;  ///< 0 for one that was added
  std::optional<model::Held> heldBefore;
  bool onlyValues = true;  ///< no node, route or modulation came or went
  bool wholesale = false;  ///< a preset or the config took the graph's place, or that was undone
  double rate = 0;
};

}  // namespace iird::control
