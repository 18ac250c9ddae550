#pragma once

#include "patch/route_map.hpp"

namespace iird::patch {

/// The routes out of one filter fade down while those out of another, with the same input, fade up. Either filter
/// may be null, for plain routes. Such a change is morphed, so that no tone is lost to the filters' phases.
struct Splice {
  RunningNode* leaving;
  RunningNode* entering;
  std::vector<std::size_t> routes;  ///< all that fade
  double milliseconds = 0;          ///< asked for
};

/// The splice that this node is part of, among the routes that are not taken yet.
std::optional<Splice> findSplice(const RouteMap& map, RunningNode& node, const std::vector<bool>& isTaken,
                                 Frame now);

/// Gives the filters their corrections, and returns when the routes are to arrive; the caller fades them in that
/// time. Nothing if it has to be a plain crossfade.
std::optional<MorphPlan> morph(const Splice& splice, ChangeBuilder& builder);

/// Leaves the plain crossfade, for a node whose routes or gains are no longer those that were planned for.
void giveUpSplice(RunningNode& node, double milliseconds, ChangeBuilder& builder);

}  // namespace iird::patch
