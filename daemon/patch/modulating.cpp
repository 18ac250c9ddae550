#include "patch/modulating.hpp"

#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "nodes/modulating.hpp"
#include "patch/corrections.hpp"

namespace iird::patch {
namespace {

/// A correction that was planned for the node as it is set may no longer suit it.
void reviewCorrections(RunningNode& node, const nodes::Parameter& key, ChangeBuilder& builder) {
  for (RunningCorrection& each : node.corrections) {
    const bool suits = key == nodes::kLevel ? each.of != Of::Routes : key == nodes::kFreq && !each.helper;
    if (!suits && !each.isGivenUp) giveUp(node, each, kRoundingMs, builder);
  }
}

}  // namespace

void fadeDepth(RunningModulation& modulation, double depth, double milliseconds, ChangeBuilder& builder) {
  modulation.depth.setOff({kFadeGlide, depth}, builder.now(), builder.after(milliseconds));
  builder.move(*modulation.fader, modulation.depth.target, milliseconds);
  modulation.expiry.reset();
  builder.changedFades = true;
  if (depth == 0) modulation.expiry = builder.expiryAfter(milliseconds);
}

void remodulate(RunningGraph& graph, const Directory& directory, const Topology& topology, const FadeTimes& times,
                ChangeBuilder& builder) {
  std::vector<std::optional<double>> depths(graph.modulations.size());
  std::map<std::tuple<const RunningNode*, const RunningNode*, const nodes::Parameter*>, std::size_t> running;
  for (const RunningModulation& each : graph.modulations)
    running.emplace(std::tuple(each.from, each.to, each.key), running.size());
  for (const auto& [fromIndex, toIndex, key, depth] : topology.modulations) {
    RunningNode* from = directory.at(topology.nodes[fromIndex].name);
    RunningNode* to = directory.at(topology.nodes[toIndex].name);
    if (const auto found = running.find({from, to, key}); found != running.end()) {
      depths[found->second] = depth;
      continue;
    }
    // A new node is not heard yet.
    graph.addModulation(from, to, key, to->voices.empty() ? depth : 0, builder.rate);
    depths.emplace_back(depth);
    reviewCorrections(*to, *key, builder);
    builder.needsPlan = true;
  }
  if (depths.size() > running.size()) graph.markModulated();
  for (std::size_t index = 0; index < depths.size(); ++index) {
    RunningModulation& each = graph.modulations[index];
    const double depth = depths[index].value_or(0);
    if (each.to->removed || depth == each.depth.target.value) continue;
    fadeDepth(each, depth, times.of(each.from->name, each.to->name), builder);
  }
}

void hastenModulations(RunningGraph& graph, double milliseconds, ChangeBuilder& builder) {
  for (RunningModulation& each : graph.modulations) {
    if (each.expiry && each.depth.end > builder.after(milliseconds)) fadeDepth(each, 0, milliseconds, builder);
  }
}

std::vector<std::vector<Modulation>> modulationsByNode(const RunningGraph& graph) {
  std::vector<std::vector<Modulation>> all(graph.nodes.size());
  for (const RunningModulation& each : graph.modulations) {
    std::vector<Modulation>& own = all[each.to->index];
    for (const auto& [reach, scale] : nodes::glidesModulatedWith(*each.key, each.to->voices.back().voice->rate())) {
      auto same = std::ranges::find(own, reach.glide, [](const Modulation& other) { return other.reach.glide; });
      if (same == own.end()) same = own.insert(same, {reach});
      same->terms.push_back({each.from->signal.get(), each.fader.get(), scale});
    }
  }
  return all;
}

std::vector<Target> positionsOf(const RunningGraph& graph, const RunningNode& node, Frame now) {
  const RunningVoice& running = node.voices.back();
  std::vector<Target> positions = running.targetsAt(now);
  std::vector<std::pair<std::optional<Reach>, double>> offsets(positions.size());
  for (const RunningModulation& each : graph.modulations) {
    if (each.to != &node) continue;
    for (const auto& [reach, scale] : nodes::glidesModulatedWith(*each.key, running.voice->rate())) {
      const auto moved = std::ranges::find(positions, reach.glide, &Target::glide);
      if (moved == positions.end()) continue;
      auto& offset = offsets[moved - positions.begin()];
      offset = {reach, offset.second + scale * each.depth.at(now) * each.from->signal->latest()};
    }
  }
  for (std::size_t index = 0; index < positions.size(); ++index) {
    if (const auto& [reach, offset] = offsets[index]; reach)
      positions[index].value = reach->shifted(positions[index].value, offset);
  }
  return positions;
}

}  // namespace iird::patch
