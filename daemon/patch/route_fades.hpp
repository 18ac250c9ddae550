#pragma once

#include "patch/change_builder.hpp"

// When and how fast the routes of a new wiring fade, so that the sound has no hole.

namespace iird::patch {

/// A route whose `gain` has been changed, and whose fader has not been told.
struct RouteChange {
  std::size_t route;  ///< its position in the graph
  double before;
  double milliseconds;
  bool isNew;
};

/// Every node must have its voice by now.
void fadeRoutes(RunningGraph& graph, const std::vector<RouteChange>& changes, ChangeBuilder& builder);

/// Begins the fades that were put off until the builder's frame.
void resumeRoutes(RunningGraph& graph, ChangeBuilder& builder);

/// Ends every fade of a route within this time, or as soon after as it can be without being heard.
void hastenRoutes(RunningGraph& graph, double milliseconds, ChangeBuilder& builder);

}  // namespace iird::patch
