#pragma once

#include <map>
#include <unordered_map>

#include "patch/route_fades.hpp"

// Gives the running graph the routes of the graph that was asked for.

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

/// The wiring that was last asked for, and how the next commit is to get there.
struct Rewiring {
  Topology topology;
  FadeTimes times;
  std::optional<double> within;  ///< ms by which the fades of earlier changes are to be over too
  bool isNew = false;            ///< the running graph may not have this topology yet
  bool isWholesale = false;      ///< see Outline
};

/// For each name in the graph asked for, the node that runs it now.
using Directory = std::unordered_map<std::string, RunningNode*>;

/// How the running routes differ from those asked for. Nodes go by their indices in the running graph.
struct RouteDiff {
  std::vector<double> gains;  ///< that each running route is to have
  std::vector<Topology::Route> added;
};

/// All of the topology's nodes must be in the directory. Those that it lacks leave the directory, and run on until
/// they are no longer heard. Even with the same topology, the nodes' edits may call for doubling, which makes
/// `rewiring.isNew` true. Returns the routes that are to fade.
std::vector<RouteChange> rewire(RunningGraph& graph, Directory& directory, Rewiring& rewiring,
                                ChangeBuilder& builder);

}  // namespace iird::patch
