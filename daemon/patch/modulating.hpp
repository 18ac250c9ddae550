#pragma once

#include "patch/rewiring.hpp"

namespace iird::patch {

void fadeDepth(RunningModulation& modulation, double depth, double milliseconds, ChangeBuilder& builder);

/// Gives the graph the modulations of a topology, after rewire(), and fades their depths.
void remodulate(RunningGraph& graph, const Directory& directory, const Topology& topology, const FadeTimes& times,
                ChangeBuilder& builder);

/// Ends within this time the fades of modulations that are going.
void hastenModulations(RunningGraph& graph, double milliseconds, ChangeBuilder& builder);

/// For each node by its index, what the engine is to add to its glides.
std::vector<std::vector<Modulation>> modulationsByNode(const RunningGraph& graph);

/// Where a node's glides stand at this frame, with what is added to them. Of Settings::targets.
std::vector<Target> positionsOf(const RunningGraph& graph, const RunningNode& node, Frame now);

}  // namespace iird::patch
