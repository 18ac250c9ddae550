#pragma once

#include <algorithm>
#include <compare>
#include <string>
#include <vector>

#include "nodes/parameter.hpp"

namespace iird::model {

/// Neighbouring channels of a node, counted from 0.
struct Span {
  int first = 0;
  int count = 1;

  int end() const { return first + count; }
  auto operator<=>(const Span&) const = default;
};

/// Calls `visit` with the two channels of each connection that a route between these spans makes.
template <typename Visit>
void forEachConnection(Span from, Span to, Visit visit) {
  for (int offset = 0; offset < std::max(from.count, to.count); ++offset)
    visit(from.first + offset % from.count, to.first + offset % to.count);
}

/// The shape of a valid graph: no cycle, and spans that are equally wide or have one channel on one side.
struct Topology {
  struct Node {
    std::string name;
    int width;
  };
  struct Route {
    std::size_t from;
    Span fromSpan;
    std::size_t to;
    Span toSpan;
    double gain = 1;
  };
  struct Modulation {
    std::size_t from;
    std::size_t to;
    const nodes::Parameter* key;
    double depth;
  };

  std::vector<Node> nodes;
  std::vector<Route> routes;
  std::vector<Modulation> modulations;
};

}  // namespace iird::model
