#pragma once

#include "model/topology.hpp"
#include "nodes/settings.hpp"

namespace iird::patch {

/// The graph before a change and the graph after it, laid over each other. It has just enough to tell which paths
/// would be open on the way from one to the other.
struct Outline {
  struct Node {
    const nodes::Settings* before;  ///< the same as `after` if the node is new
    const nodes::Settings* after;
    std::vector<nodes::Settings> fading;  ///< what is still heard of it from earlier changes
    double milliseconds = 0;              ///< that its own change takes
    int width = 1;
    bool canBeDoubled = false;
    double fadingMs = 0;  ///< until those earlier changes are over
  };

  struct Route {
    std::size_t from;
    model::Span fromSpan;
    std::size_t to;
    model::Span toSpan;
    double before;  ///< its gain, which is 0 if it is new
    double after;
    double milliseconds = 0;
    bool isEarlier = false;  ///< an earlier change is closing it, and the time is what that has left

    bool opens() const { return before == 0 && after != 0; }
    bool closes() const { return before != 0 && after == 0; }
    /// Whether it carries sound once the change has begun.
    bool isOpenMeanwhile() const { return after != 0 || (before != 0 && milliseconds > 0); }
  };

  std::vector<Node> nodes;
  std::vector<Route> routes;
  double rate = 0;
  /// Whole nodes have been replaced, as by a preset. So nobody has asked to hear each of their values glide.
  bool isWholesale = false;
  bool hurriesFades = false;  ///< those of earlier changes are to end with this one

  /// A route that fades out may name channels that its nodes no longer have.
  void add(const Route& route) {
    nodes[route.from].width = std::max(nodes[route.from].width, route.fromSpan.end());
    nodes[route.to].width = std::max(nodes[route.to].width, route.toSpan.end());
    routes.push_back(route);
  }
};

/// `in`, `out` and the sources are shared by the old paths and the new: a second one would not be in step.
inline bool canBeDoubled(const nodes::Settings& before, const nodes::Settings& after) {
  return before.layout.type->ports == nodes::Ports::Through || after.layout.type->ports == nodes::Ports::Through;
}

/// A set of bits for each route and each node of an outline. What the bits mean is up to the caller.
struct Marks {
  explicit Marks(const Outline& outline) : routes(outline.routes.size()), nodes(outline.nodes.size()) {}

  std::vector<unsigned> routes;
  std::vector<unsigned> nodes;
};

/// Finds each pair of marks that clash and lie on one path to `out`, and returns the nodes from the one to the
/// other, as far as they can be doubled. `clash` gets the bits of two places, the upstream one first. A node whose
/// own bits include `clashesAlone` is returned by itself.
std::vector<std::size_t> nodesBetween(const Outline& outline, const Marks& marks, bool (*clash)(unsigned, unsigned),
                                      unsigned clashesAlone);

}  // namespace iird::patch
