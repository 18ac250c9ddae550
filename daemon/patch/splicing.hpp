#pragma once

#include "patch/change_builder.hpp"

namespace iird::patch {

/// The routes out of one filter fade down while those out of another, with the same input, fade up. Either may be
/// null, for plain routes. This gives the two their corrections, and returns when the routes are to arrive; the
/// caller fades them in that time. Nothing if it has to be a plain crossfade.
std::optional<MorphPlan> morphBetweenPaths(RunningNode* leaving, RunningNode* entering, double milliseconds,
                                           ChangeBuilder& builder);

/// Leaves the plain crossfade, for a node whose routes or gains are no longer those that were planned for.
void giveUpSplice(RunningNode& node, double milliseconds, ChangeBuilder& builder);

}  // namespace iird::patch
