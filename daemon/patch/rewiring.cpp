#include "patch/rewiring.hpp"

#include <map>
#include <utility>

#include "model/digraph.hpp"
#include "nodes/limits.hpp"
#include "patch/corrections.hpp"

namespace iird::patch {
namespace {

using RouteKey = std::tuple<std::size_t, Span, std::size_t, Span>;

/// A removed node that has not been sent yet has nothing to fade.
void markRemoved(RunningNode& node) {
  node.removed = true;
  node.edit.reset();
}

/// Returns whether a node has gone or has a new width.
bool dropAbsent(Directory& directory, const Topology& topology) {
  Directory present;
  bool resized = false;
  for (const auto& [name, width] : topology.nodes) {
    auto entry = directory.extract(name);
    resized = std::exchange(entry.mapped()->width, width) != width || resized;
    present.insert(std::move(entry));
  }
  for (const auto& [name, node] : directory) markRemoved(*node);
  return !std::exchange(directory, std::move(present)).empty() || resized;
}

/// Old and new routes run together during the fade, and may form a cycle although neither set has one, as when two
/// nodes swap places. Each node on such a cycle is replaced by a copy: the old one keeps the old routes.
void splitCycles(RunningGraph& graph, Directory& directory, const Topology& topology) {
  const std::vector<RunningNode*> all = graph.numbered();
  std::vector<model::Arc> arcs;
  graph.forEachEdge([&](const auto& edge) { arcs.emplace_back(edge.from->index, edge.to->index); });
  const auto addWanted = [&](const auto& edge) {
    arcs.emplace_back(directory.at(topology.nodes[edge.from].name)->index,
                      directory.at(topology.nodes[edge.to].name)->index);
  };
  std::ranges::for_each(topology.routes, addWanted);
  std::ranges::for_each(topology.modulations, addWanted);
  const std::vector<int> forwards = model::depthsOf(all.size(), arcs);
  if (std::ranges::count(forwards, -1) == 0) return;
  for (model::Arc& arc : arcs) std::swap(arc.first, arc.second);
  const std::vector<int> backwards = model::depthsOf(all.size(), arcs);
  for (RunningNode* old : all) {
    if (forwards[old->index] >= 0 || backwards[old->index] >= 0 || old->removed || old->voices.empty()) continue;
    directory[old->name] = &graph.nodes.emplace_back(RunningNode{.name = old->name,
                                                                 .edit = old->edit.value_or(PendingEdit{old->sent}),
                                                                 .ancestor = old,
                                                                 .width = old->width});
    markRemoved(*old);
  }
}

template <typename Goes>
void retireEdges(RunningGraph& graph, ChangeBuilder& builder, Goes goes) {
  graph.forEachEdge([&](auto& edge) {
    if (goes(edge)) builder.retire(std::move(edge.fader));
  });
  const auto isGone = [](const auto& edge) { return !edge.fader; };
  std::erase_if(graph.routes, isGone);
  if (std::erase_if(graph.modulations, isGone) > 0) graph.markModulated();
}

/// Removed nodes go once nothing listens to them, and their own inputs with them.
void dropUnheard(RunningGraph& graph, ChangeBuilder& builder) {
  const std::vector<RunningNode*> all = graph.numbered();
  std::vector<std::vector<RunningNode*>> sources(all.size());
  graph.forEachEdge([&](const auto& edge) { sources[edge.to->index].push_back(edge.from); });
  std::vector<bool> heard(all.size());
  std::vector<RunningNode*> pending;
  std::ranges::copy_if(all, std::back_inserter(pending), [](const RunningNode* node) { return !node->removed; });
  while (!pending.empty()) {
    const std::size_t index = pending.back()->index;
    pending.pop_back();
    if (!heard[index]) pending.insert(pending.end(), sources[index].begin(), sources[index].end());
    heard[index] = true;
  }
  retireEdges(graph, builder, [&](const auto& edge) { return !heard[edge.to->index]; });
  for (RunningNode* node : all) {
    if (heard[node->index]) continue;
    node->forEachVoice([&](RunningVoice& each) { builder.retire(std::move(each.voice)); });
    for (RunningCorrection& each : node->corrections) builder.retire(std::move(each.correction));
  }
  graph.nodes.remove_if([&](const RunningNode& node) { return !heard[node.index]; });
}

}  // namespace

std::vector<RouteChange> rewire(RunningGraph& graph, Directory& directory, const Topology& topology,
                                const FadeTimes& times, ChangeBuilder& builder) {
  const bool nodesDiffer = dropAbsent(directory, topology);
  splitCycles(graph, directory, topology);
  const std::vector<RunningNode*> all = graph.numbered();
  std::vector<std::size_t> indices;
  indices.reserve(topology.nodes.size());
  for (const auto& node : topology.nodes) indices.push_back(directory.at(node.name)->index);
  std::map<RouteKey, double> wanted;
  for (const auto& route : topology.routes)
    wanted[{indices[route.from], route.fromSpan, indices[route.to], route.toSpan}] += route.gain;
  std::erase_if(wanted, [](const auto& entry) { return entry.second == 0; });

  std::vector<RouteChange> changes;
  const auto change = [&](RunningRoute& route, double gain, bool isNew) {
    const double time = times.of(route.from->name, route.to->name);
    changes.push_back(
        {static_cast<std::size_t>(&route - graph.routes.data()), std::exchange(route.gain, gain), time, isNew});
  };
  for (RunningRoute& route : graph.routes) {
    if (route.to->removed) continue;  // it keeps its input for as long as it is heard
    const auto match = wanted.extract({route.from->index, route.fromSpan, route.to->index, route.toSpan});
    const double gain = match.empty() ? 0 : match.mapped();
    if (gain != route.gain) change(route, gain, false);
  }
  for (const auto& [key, gain] : wanted) {
    const auto& [from, fromSpan, to, toSpan] = key;
    // A new node opens its own input.
    const double start = all[to]->voices.empty() ? gain : 0;
    auto fader = std::make_unique<Fader>(start, kRoundingMs * builder.rate / 1000);
    RunningRoute& route =
        graph.routes.emplace_back(RunningRoute{all[from], fromSpan, all[to], toSpan, std::move(fader), start});
    if (gain != start) change(route, gain, true);
  }
  // New levels alone need no new plan.
  if (nodesDiffer || !wanted.empty() ||
      std::ranges::any_of(all, [](const RunningNode* node) { return node->voices.empty(); }))
    builder.needsPlan = true;
  return changes;
}

bool isCrowded(const RunningGraph& graph) {
  std::int64_t lanes = 0;
  std::int64_t delayed = 0;
  std::int64_t files = 0;
  std::size_t voices = 0;
  std::int64_t connections = 0;
  for (const RunningNode& node : graph.nodes) {
    voices += node.voices.size();
    delayed += node.sent.delayedChannelsEach * node.width;
    for (const RunningVoice& each : node.voices) {
      lanes += each.lanes;
      files += each.layout.type->fileKey != nullptr ? 1 : 0;
    }
  }
  for (const RunningRoute& route : graph.routes) connections += std::max(route.fromSpan.count, route.toSpan.count);
  // Twice a graph's limits: room for one whole graph to morph into another.
  return lanes > 2 * kMaxNodeChannels || delayed > 2 * kMaxDelayChannels || files > 2 * kMaxFileNodes ||
         voices > 2 * kMaxNodes || connections > 2 * kMaxConnections;
}

void sweep(RunningGraph& graph, std::uint64_t lastApplied, ChangeBuilder& builder) {
  const auto over = [&](const std::optional<Expiry>& expiry) {
    return expiry && expiry->change <= lastApplied && expiry->frame <= builder.change->frame;
  };
  retireEdges(graph, builder, [&](const auto& edge) { return over(edge.expiry); });
  for (RunningNode& node : graph.nodes) {
    for (RunningCorrection& each : node.corrections) {
      if (over(each.expiry)) retire(node, each, builder);
    }
    std::erase_if(node.corrections, [](const RunningCorrection& each) { return !each.correction; });
    node.forEachVoice([&](RunningVoice& each) {
      if (over(each.expiry)) builder.retire(std::move(each.voice));
    });
    std::erase_if(node.voices, [](const RunningVoice& each) { return !each.voice; });
    if (node.bypass && !node.bypass->voice) node.bypass.reset();
  }
  dropUnheard(graph, builder);
}

}  // namespace iird::patch
