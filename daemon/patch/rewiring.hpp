#pragma once

#include <map>
#include <unordered_map>

#include "patch/route_fades.hpp"

namespace iird::patch {

/// How long routes take to fade, in ms.
struct FadeTimes {
  double usual = 0;
  std::map<std::pair<std::string, std::string>, double> between;  ///< two nodes

  double of(const std::string& from, const std::string& to) const {
    const auto own = between.find({from, to});
    return own == between.end() ? usual : own->second;
  }
};

/// For each name in the graph asked for, the node that runs it now.
using Directory = std::unordered_map<std::string, RunningNode*>;

/// Gives the graph the routes of a topology, all of whose nodes must be in the directory, and returns what is to
/// fade. Nodes that the topology lacks leave the directory, and run on until they are no longer heard.
std::vector<RouteChange> rewire(RunningGraph& graph, Directory& directory, const Topology& topology,
                                const FadeTimes& times, ChangeBuilder& builder);

/// Whether what is fading out takes more than a graph at its limits may.
bool isCrowded(const RunningGraph& graph);

/// Retires what has faded out by the builder's frame, among fades begun by changes up to `lastApplied`.
void sweep(RunningGraph& graph, std::uint64_t lastApplied, ChangeBuilder& builder);

}  // namespace iird::patch
