#pragma once

#include "patch/outline.hpp"

// Two fades in a row on one path mix the old graph with the new. Say that a high-pass moves from before a mixer to
// behind it. Half way, sound enters the mixer by the new route and leaves it by the old one, and so passes no
// high-pass at all. To prevent that, the nodes between such fades are doubled: see doubling.hpp.

namespace iird::patch {

/// The nodes between two fades of which one opens a way and the other closes one. These are routes that come or go,
/// and bypasses. A fade that an earlier change began and that has long to go is left to nodesThatLeak(), so that an
/// hour's fade-out is not cut short by a harmless edit further on.
std::vector<std::size_t> nodesOnMixedPaths(const Outline& outline);

/// The nodes between any two fades that together would let more through than the graph before or the graph after
/// does, at some frequency or past a limiter. Here changes of type, order and mute count too. The outline's routes
/// must form no cycle.
std::vector<std::size_t> nodesThatLeak(const Outline& outline);

}  // namespace iird::patch
