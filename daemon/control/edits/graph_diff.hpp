#pragma once

#include "model/value_set.hpp"

namespace iird::control {

using nodes::Keys;

/// Whether widths, or the routes that are allowed, may differ between the two.
inline bool wiresDifferently(const nodes::Node& left, const nodes::Node& right) {
  return left.type().ports != right.type().ports ||
         left.type().takesWidthFromFile != right.type().takesWidthFromFile ||
         left.number(nodes::kChannels) != right.number(nodes::kChannels) || left.fileChannels != right.fileChannels;
}

/// What a transaction did to the graph that is heard, with enough to take it back.
struct GraphDiff {
  struct Node {
    std::optional<nodes::Node> before;  ///< empty if it was added
    Keys touched;                       ///< the keys that were set or have changed; all, if it came or went
    Keys named;                         ///< by messages; all, if it was replaced whole

    // Filled in by the Keeper, if the node had overrides.
    std::optional<nodes::Node> keptBefore;
    Keys overriddenBefore;
  };

  bool empty() const { return nodes.empty() && routes.empty() && depthsBefore.empty() && !heldBefore; }

  std::map<std::string, Node, std::less<>> nodes;
  model::RouteChanges routes;
  model::Modulations depthsBefore;  ///< 0 for one that was added
  std::optional<model::Held> heldBefore;

  // Filled in by the Keeper, for the routes and modulations that had overrides.
  model::Routes keptRoutesBefore;
  model::Modulations keptDepthsBefore;

  bool keepsNodesAndRoutes = true;  ///< none came or went
  bool onlyValues = true;           ///< nor did a modulation
  bool rewires = false;             ///< the engine's wiring must be worked out again
  bool wholesale = false;           ///< a preset or the config took the graph's place, or that was undone
  double rate = 0;
};

}  // namespace iird::control
