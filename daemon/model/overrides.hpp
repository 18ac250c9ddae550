#pragma once

#include "model/graph.hpp"

// What plays is the kept graph with the overrides laid over it. People write the first, and cues that fire by
// themselves write the second.

namespace iird::model {

/// A graph as people have left it. It has a type of its own so that what is heard cannot be saved in its place.
struct KeptGraph {
  KeptGraph() = default;
  explicit KeptGraph(Graph kept) : graph(std::move(kept)) {}

  Graph graph;
};

struct Overrides {
  struct OfNode {
    Keys keys;   ///< those that a cue has set, and any that follow from them
    Node heard;  ///< it differs from the kept node in no other key
  };

  std::map<std::string, OfNode, std::less<>> nodes;
  Routes routes;
  Modulations depths;  ///< here a depth of 0 counts, and hides a kept modulation

  Keys keysOf(std::string_view name) const;
  Graph laidOver(const KeptGraph& kept) const;
};

}  // namespace iird::model
