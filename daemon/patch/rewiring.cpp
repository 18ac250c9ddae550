#include "patch/rewiring.hpp"

#include <utility>

#include "patch/doubling.hpp"
#include "patch/splicing.hpp"

namespace iird::patch {
namespace {

/// Returns whether a node has gone or has a new width.
bool dropAbsent(RunningGraph& graph, Directory& directory, const Topology& topology) {
  Directory present;
  bool resized = false;
  for (const auto& [name, width] : topology.nodes) {
    auto entry = directory.extract(name);
    resized = std::exchange(entry.mapped()->width, width) != width || resized;
    present.insert(std::move(entry));
  }
  for (const auto& [name, node] : directory) node->markRemoved();
  graph.nodes.remove_if([](const RunningNode& node) { return node.removed && node.voices.empty(); });
  return !std::exchange(directory, std::move(present)).empty() || resized;
}

RouteDiff compareRoutes(RunningGraph& graph, const Directory& directory, const Rewiring& rewiring) {
  RouteDiff diff;
  diff.gains.reserve(graph.routes.size());
  for (const RunningRoute& route : graph.routes) diff.gains.push_back(route.gain);
  if (!rewiring.isNew) return diff;

  graph.numbered();
  std::vector<std::size_t> indices;
  indices.reserve(rewiring.topology.nodes.size());
  for (const auto& node : rewiring.topology.nodes) indices.push_back(directory.at(node.name)->index);
  std::map<std::tuple<std::size_t, Span, std::size_t, Span>, double> wanted;
  for (const auto& route : rewiring.topology.routes)
    wanted[{indices[route.from], route.fromSpan, indices[route.to], route.toSpan}] += route.gain;
  for (std::size_t index = 0; index < graph.routes.size(); ++index) {
    const RunningRoute& route = graph.routes[index];
    if (route.to->removed) continue;  // it keeps its input for as long as it is heard
    const auto match = wanted.extract({route.from->index, route.fromSpan, route.to->index, route.toSpan});
    diff.gains[index] = match.empty() ? 0 : match.mapped();
  }
  for (const auto& [key, gain] : wanted) {
    const auto& [from, fromSpan, to, toSpan] = key;
    if (gain != 0) diff.added.push_back({from, fromSpan, to, toSpan, gain});
  }
  return diff;
}

std::vector<RouteChange> applyDiff(RunningGraph& graph, const RouteDiff& diff, const FadeTimes& times,
                                   ChangeBuilder& builder) {
  const std::vector<RunningNode*> all = graph.numbered();
  std::vector<RouteChange> changes;
  const auto change = [&](std::size_t index, double gain, bool isNew) {
    RunningRoute& route = graph.routes[index];
    if (gain != 0) route.openGain = gain;
    if (gain != route.gain)
      changes.push_back(
          {index, std::exchange(route.gain, gain), times.of(route.from->name, route.to->name), isNew});
  };
  for (std::size_t index = 0; index < diff.gains.size(); ++index) change(index, diff.gains[index], false);
  for (const auto& [from, fromSpan, to, toSpan, gain] : diff.added) {
    giveUpSplice(*all[from], times.of(all[from]->name, all[to]->name), builder);
    // A new node opens its own input.
    graph.addRoute(all[from], fromSpan, all[to], toSpan, all[to]->voices.empty() ? gain : 0, builder.rate);
    change(graph.routes.size() - 1, gain, true);
  }
  // New levels alone need no new plan.
  if (!diff.added.empty() || std::ranges::any_of(all, [](const RunningNode* node) { return node->voices.empty(); }))
    builder.needsPlan = true;
  return changes;
}

}  // namespace

std::vector<RouteChange> rewire(RunningGraph& graph, Directory& directory, Rewiring& rewiring,
                                ChangeBuilder& builder) {
  constexpr int kMostRounds = 5;
  if (rewiring.isNew && dropAbsent(graph, directory, rewiring.topology)) builder.needsPlan = true;
  RouteDiff diff = compareRoutes(graph, directory, rewiring);
  for (int round = 0; doubleNodes(graph, directory, diff, round >= kMostRounds, rewiring, builder); ++round) {
    rewiring.isNew = true;
    diff = compareRoutes(graph, directory, rewiring);
  }
  return applyDiff(graph, diff, rewiring.times, builder);
}

}  // namespace iird::patch
