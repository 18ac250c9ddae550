#pragma once

#include "nodes/catalog.hpp"
#include "nodes/placement.hpp"

namespace iird::nodes {

/// Fills in the check, layout, cost, response and runner of a type whose `filter` is set. Its layout is the
/// design's Shape, so a key that crossfades has to have a place there.
NodeType designedFilter(NodeType type);

/// The design of a node whose type's `filter` is set.
design::Filter filterOf(const Node& node, double rate);

}  // namespace iird::nodes
