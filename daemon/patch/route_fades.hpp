#pragma once

#include "patch/change_builder.hpp"

// When and how fast routes fade, so that the sound has no hole and no burst.
//
// Two fades along one path would multiply, and leave a hole. So of the routes that change, only those fade that end
// at a node which is heard both before and after. Together they are the crossfade. A route into a node that enters
// opens at once, and one into a node that leaves is kept open until that node is silent.

namespace iird::patch {

/// A route whose `gain` has been changed, and whose fader has not been told.
struct RouteChange {
  std::size_t route;  ///< its position in the graph
  double before;
  double milliseconds;
  bool isNew;
};

void moveFader(RunningRoute& route, double gain, double milliseconds, ChangeBuilder& builder);
/// To the route's `gain`. If that is 0, the route is retired at the end.
void beginFade(RunningRoute& route, double milliseconds, ChangeBuilder& builder);

/// Every node must have its voice by now. `within` is the time that hastenRoutes() is about to be given, if any.
void fadeRoutes(RunningGraph& graph, const std::vector<RouteChange>& changes, std::optional<double> within,
                ChangeBuilder& builder);

/// Begins the fades that were put off until the builder's frame, and closes the routes that were kept open for a
/// node which is now silent.
void resumeRoutes(RunningGraph& graph, ChangeBuilder& builder);

/// Ends every fade of a route within this time, or as soon after as it can be without being heard.
void hastenRoutes(RunningGraph& graph, double milliseconds, ChangeBuilder& builder);

}  // namespace iird::patch
