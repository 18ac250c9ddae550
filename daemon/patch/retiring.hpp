#pragma once

#include "patch/change_builder.hpp"

// Lets go of what has faded out, and keeps what is still fading within bounds.

namespace iird::patch {

/// Retires what has faded out by the builder's frame, among fades begun by changes up to `lastApplied`.
void retireSilent(RunningGraph& graph, std::uint64_t lastApplied, ChangeBuilder& builder);

/// Whether what is fading out takes too much time or memory. Call it for each new plan, as it remembers how large
/// the graphs asked for have been.
bool isCrowded(RunningGraph& graph);

}  // namespace iird::patch
