#pragma once

#include <unordered_map>

#include "engine/draft.hpp"

namespace iird::engine {

/// The instance that each node of the graph asked for has now.
using Directory = std::unordered_map<std::string, Instance*>;

/// Fades the network's routes over to a topology, all of whose nodes must be in the directory.
/// Nodes that the topology lacks leave the directory, and run on until they are no longer heard.
void rewire(Network& network, Directory& directory, const Topology& topology, const FadeTimes& times, Draft& draft);

/// Ends every fade of a route within this time.
void hastenRoutes(Network& network, double milliseconds, Draft& draft);

/// Whether what is fading out takes more than a graph at its limits may.
bool isCrowded(const Network& network);

/// Retires what has faded out by the draft's frame, among fades begun by changes up to `lastApplied`.
void sweep(Network& network, std::uint64_t lastApplied, Draft& draft);

}  // namespace iird::engine
