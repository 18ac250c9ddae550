#pragma once

#include "model/graph.hpp"

// The rules for one node's width and for one route. wiring.cpp applies them to a whole graph, and wiring_index.cpp
// to what an edit touches.

namespace iird::model {

/// The width of a node that does not follow its routes. One that does is as wide as the widest offer of a route
/// into it; with no such route, as the highest channel that a route out of it names.
std::optional<int> fixedWidth(const Node& node, const Format& format);
int widthOffered(const Route& route, int startWidth);

Span spanOf(const Endpoint& endpoint, int width);
int connectionsOf(const Route& route, int startWidth, int endWidth);

// Each says why there can be no such route, or nothing.
std::string kindFault(const Route& route, const NodeType& start, const NodeType& end);
std::string widthFault(const Route& route, int startWidth, int endWidth);

}  // namespace iird::model
