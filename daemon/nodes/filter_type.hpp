#pragma once

#include "nodes/catalog.hpp"
#include "nodes/placement.hpp"

namespace iird::nodes {

/// Fills in the check, layout, cost, response and runner of a type whose `filter` is set.
NodeType designedFilter(NodeType type);

/// The design of a node whose type's `filter` is set.
design::Filter filterOf(const Node& node, double rate);

}  // namespace iird::nodes
