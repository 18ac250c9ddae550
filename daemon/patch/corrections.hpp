#pragma once

#include "patch/change_builder.hpp"
#include "patch/morph/strain.hpp"

// Gives nodes their corrections, and keeps those in step with the fades that they belong to.

namespace iird::patch {

using Of = RunningCorrection::Of;

/// A time under the rounding time is meant as it is: such a change is neither corrected nor drawn out.
inline bool isAbrupt(double milliseconds) { return milliseconds < kRoundingMs; }

inline constexpr double kLongestAbruptMs = kRoundingMs - 1e-6;

Arrival arrivalOf(const MorphPlan& plan, double asked, const ChangeBuilder& builder);
/// How long the rest of a fade takes if it is asked to be over within this time.
double hurriedTime(const Arrival& arrival, double milliseconds, const ChangeBuilder& builder);

/// A node, or if that is null a wire, with its gain.
struct MorphSide {
  const RunningNode* node;
  double gain = 1;
};

/// Nothing if a node is not just one filter, or if there is no time to work it out.
std::optional<MorphPlan> planBetween(MorphSide from, MorphSide to, double milliseconds, ChangeBuilder& builder);

/// A second morph on top of one would spoil both. So it waits, unless the first takes longer than this.
inline constexpr double kLongestHoldMs = 3000;
void holdShape(RunningNode& node, const MorphPlan& plan, const ChangeBuilder& builder);

/// Starts at `progress`, for these of the node's voices. Returns null if the plan needs none.
Correction* addCorrection(RunningNode& node, Of of, MorphPlan plan, const std::vector<const Voice*>& voices,
                          double progress, ChangeBuilder& builder);

/// Moves the progress of the node's corrections of one kind, which end when it arrives.
void moveProgress(RunningNode& node, Of of, double progress, double milliseconds, ChangeBuilder& builder);

/// Fades out a correction, which leaves the plain crossfade.
void giveUp(RunningNode& node, RunningCorrection& running, double milliseconds, ChangeBuilder& builder);

/// Frees the correction once the audio thread has let go of it.
void retire(RunningNode& node, RunningCorrection& running, ChangeBuilder& builder);

}  // namespace iird::patch
