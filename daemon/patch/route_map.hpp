#pragma once

#include "patch/route_fades.hpp"

namespace iird::patch {

/// The running graph as one change of wiring finds it and leaves it. Routes go by their positions in the graph.
class RouteMap {
 public:
  /// A node is heard if a path leads from it to `out`.
  struct Place {
    std::vector<std::size_t> inputs;
    std::vector<std::size_t> outputs;
    bool wasHeard = false;
    bool wasWanted = false;  ///< heard, and not just through routes that were fading out
    bool willBeHeard = false;
    bool lingers = false;  ///< see markLingering()

    bool enters() const { return !wasHeard && willBeHeard; }
    bool stays() const { return wasHeard && willBeHeard; }
    bool leaves() const { return wasHeard && !willBeHeard; }
  };

  RouteMap(RunningGraph& graph, const std::vector<RouteChange>& changes);

  /// Finds the nodes that are still heard at this frame, through a fade that an earlier change began.
  void markLingering(Frame frame);

  const std::vector<RunningNode*>& nodes() const { return nodes_; }
  const Place& placeOf(const RunningNode& node) const { return places_[node.index]; }
  RunningRoute& route(std::size_t index) const { return graph_.routes[index]; }
  std::size_t routeCount() const { return graph_.routes.size(); }
  const Place& endOf(std::size_t index) const { return placeOf(*route(index).to); }

  /// Null if this change leaves the route alone.
  const RouteChange* changeOf(std::size_t index) const { return changeOf_[index]; }
  double gainBefore(std::size_t index) const {
    return changeOf_[index] != nullptr ? changeOf_[index]->before : route(index).gain;
  }
  bool rises(std::size_t index) const { return std::abs(route(index).gain) > std::abs(gainBefore(index)); }

 private:
  template <typename Carries>
  void markHeard(bool Place::*heard, Carries carries);

  RunningGraph& graph_;
  const std::vector<RunningNode*> nodes_;
  std::vector<Place> places_;
  std::vector<const RouteChange*> changeOf_;
};

}  // namespace iird::patch
