#pragma once

#include "patch/morph/morph.hpp"

namespace iird::patch {

/// No path leads from an all-pass to a wire without a null, which in a plain crossfade is as wide as the all-pass.
/// If the task is that, this adds a filter of ever narrower resonators and a way through the all-passes that they
/// make, so that the null is narrow too. Returns whether it did.
bool addAllpassLadder(MorphTask& task);

}  // namespace iird::patch
