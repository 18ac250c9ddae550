#pragma once

#include "model/graph.hpp"

namespace iird::control {

using nodes::Keys;

/// Whether widths, or the routes that are allowed, may differ between the two.
inline bool wiresDifferently(const nodes::Node& left, const nodes::Node& right) {
  return left.type().ports != right.type().ports ||
         left.type().takesWidthFromFile != right.type().takesWidthFromFile ||
         left.number(nodes::kChannels) != right.number(nodes::kChannels) || left.fileChannels != right.fileChannels;
}

/// What a transaction did to the graph, with enough to take it back.
struct GraphDiff {
  struct Node {
    std::optional<nodes::Node> before;  ///< empty if it was added
    Keys set;                           ///< the parameters that messages named; all, if it was replaced whole

    Keys namedKeys() const { return set.all() ? Keys() : set; }
  };

  bool empty() const { return nodes.empty() && routes.empty() && depthsBefore.empty() && !heldBefore; }

  std::map<std::string, Node, std::less<>> nodes;
  model::RouteChanges routes;
  model::Modulations depthsBefore;  ///< 0 for one that was added
  std::optional<model::Held> heldBefore;
  bool keepsNodesAndRoutes = true;  ///< none came or went
  bool onlyValues = true;           ///< nor did a modulation
  bool wholesale = false;           ///< a preset or the config took the graph's place, or that was undone
  double rate = 0;
};

}  // namespace iird::control
