#pragma once

#include "patch/rewiring.hpp"

// Where old and new wiring cannot share a node, the node is doubled. The former node keeps its old routes and
// settings, and counts as removed. A copy takes its name, with the new routes and settings. So each path is wholly
// old or wholly new, and one crossfade where they join leads from the one to the other.

namespace iird::patch {

/// Doubles the nodes that the change would put on a cycle or on a mixed path, and gives their routes a time.
/// Returns whether there were any. If so, the routes must be compared again, and more nodes may follow.
/// So that this ends soon, the last round doubles every node that is left.
bool doubleNodes(RunningGraph& graph, Directory& directory, const RouteDiff& diff, bool isLastRound,
                 Rewiring& rewiring, const ChangeBuilder& builder);

/// Whether a node's edit has more than values that glide, so that it may call for doubling.
bool hasSwitches(const RunningNode& node);

/// Has the former nodes of this one follow the level and mute of its edit, so that a fader still works during a
/// long fade. They never get louder than they were.
void turnDownFormers(RunningGraph& graph, const RunningNode& node, ChangeBuilder& builder);

}  // namespace iird::patch
