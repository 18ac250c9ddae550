#pragma once

#include "model/graph.hpp"

namespace iird::model {

/// The graph at a share of the way from one to the other. Numbers that glide, routes' gains and depths lie in
/// between; all else changes half way. Throws a Refusal unless the two have the same nodes.
Graph mixOf(const Graph& first, const Graph& second, double share, double rate);

}  // namespace iird::model
