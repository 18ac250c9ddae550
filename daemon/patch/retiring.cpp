#include "patch/retiring.hpp"

#include "nodes/limits.hpp"
#include "patch/corrections.hpp"

namespace iird::patch {
namespace {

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
  std::erase_if(graph.formers, [&](const auto& entry) { return !heard[entry.second.node->index]; });
  graph.nodes.remove_if([&](const RunningNode& node) { return !heard[node.index]; });
}

/// Twice a graph's limits, which is room for one whole graph to morph into another.
bool isPastTheLimits(const RunningGraph& graph) {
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
  return lanes > 2 * kMaxNodeChannels || delayed > 2 * kMaxDelayChannels || files > 2 * kMaxFileNodes ||
         voices > 2 * kMaxNodes || connections > 2 * kMaxConnections;
}

/// Roughly, in sections of a filter. A delay counts for its memory.
std::int64_t workOf(const RunningNode& node) {
  constexpr int kPerChannel = 2;
  constexpr int kPerProcessor = 8;
  constexpr int kPerDelay = 24;
  const Voice& voice = *node.voices.back().voice;
  return node.width * (kPerChannel + voice.sections() + (voice.processor() != nullptr ? kPerProcessor : 0) +
                       kPerDelay * node.sent.delayedChannelsEach);
}

}  // namespace

bool isCrowded(RunningGraph& graph) {
  constexpr std::int64_t kMostGraphs = 4;
  constexpr std::int64_t kHarmlessWork = 1024;  // so that a small piece can leave many notes fading
  std::int64_t asked = 0;
  std::int64_t fading = 0;
  for (const RunningNode& node : graph.nodes) (node.removed ? fading : asked) += workOf(node);
  graph.mostWork = fading > 0 ? std::max(graph.mostWork, asked) : asked;
  return (fading > kHarmlessWork && asked + fading > kMostGraphs * graph.mostWork) || isPastTheLimits(graph);
}

void retireSilent(RunningGraph& graph, std::uint64_t lastApplied, ChangeBuilder& builder) {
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
