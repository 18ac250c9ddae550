// Starts a new engine in the middle of the changes that are under way.
#include "control/progress/long_glides.hpp"
#include "model/wiring.hpp"
#include "nodes/filter_keys.hpp"

namespace iird::control {
namespace {

double msLeftOf(const LongGlides::Line& line, double now) { return 1000 * (line.end - now); }

/// The old wiring may not fit into one graph with the new, as when two nodes swap places. Then it is left out.
model::Graph wiringThatRuns(const LongGlides& glides, const model::Graph& graph, const model::Format& format,
                            double now) {
  try {
    model::Graph both = glides.wiringAt(graph, now, true);
    model::resolve(both, format);
    return both;
  } catch (const Refusal&) {
    return glides.wiringAt(graph, now, false);
  }
}

/// With each value that has a line where it is now. The rest of the tuning is that of `shape`, which is the node or
/// what it is crossfaded from. A bypass starts at its beginning, and is joined once the patcher has planned it.
nodes::Settings settingsAt(const LongGlides& glides, const std::string& name, const nodes::Node& node,
                           const nodes::Node& shape, double rate, double now) {
  nodes::Settings settings = nodes::settingsOf(shape, rate);
  if (glides.isEmpty()) return settings;
  const nodes::Settings arrived = nodes::settingsOf(node, rate);
  for (std::size_t index = 0; index < settings.targets.size(); ++index) {
    const nodes::Parameter* clock = nodes::glidingParameters()[index];
    const auto line = glides.values.find({name, clock});
    engine::Target& target = settings.targets[index];
    if (line != glides.values.end() || !patch::isTuning(target)) target = arrived.targets[index];
    if (line != glides.values.end())
      target.value = *clock == nodes::kBypass ? 1 - target.value : line->second.at(now);
  }
  return settings;
}

}  // namespace

model::Graph LongGlides::wiringAt(model::Graph graph, double now, bool withFormer) const {
  for (const auto& [name, former] : removed) {
    if (withFormer && !graph.held.nodes.contains(name)) graph.nodes.emplace(name, former.node);
  }
  const auto mayJoin = [&](const std::string& from, const std::string& to) {
    return withFormer && graph.nodes.contains(from) && graph.nodes.contains(to);
  };
  for (const auto& [route, line] : routes) {
    if (graph.routes.contains(route) || mayJoin(route.from.node, route.to.node))
      graph.routes.assign(route.withGain(line.at(now)));
  }
  for (const auto& [modulation, line] : depths) {
    if (graph.depthOf(modulation) != 0 || mayJoin(modulation.from, modulation.node))
      graph.setDepth(modulation, line.at(now));
  }
  return graph;
}

void LongGlides::start(patch::Patcher& patcher, const model::Graph& graph, const model::Format& format, double now,
                       const std::function<void()>& commit) const {
  const bool rewires = !routes.empty() || !depths.empty();
  const model::Graph midway = rewires ? wiringThatRuns(*this, graph, format, now) : model::Graph();
  const model::Graph& first = rewires ? midway : graph;
  for (const auto& [name, node] : first.nodes) {
    const auto former = layouts.find(name);
    patcher.setNode(
        name, settingsAt(*this, name, node, former != layouts.end() ? former->second.node : node, format.rate, now),
        {});
  }
  patcher.setTopology([&] { return model::resolve(first, format); }, {});
  patcher.markResumed();
  commit();

  // Before the values set off, since a new layout would bring their ends with it. Any sweep is among them.
  for (const auto& [name, former] : layouts) {
    const nodes::Node* node = first.find(name);
    if (node == nullptr) continue;
    patcher.setNode(name, settingsAt(*this, name, *node, *node, format.rate, now),
                    {msLeftOf(former.fade, now), {{&nodes::kFreq, 0}}});
    patcher.joinFade(name, nodes::kType, former.fade.at(now));
  }
  patcher.markResumed();
  commit();

  std::map<std::string, patch::Times> times;
  for (const auto& [key, line] : values) {
    const auto& [name, clock] = key;
    if (!first.nodes.contains(name)) continue;
    times[name].own[clock] = msLeftOf(line, now);
    if (*clock == nodes::kBypass) patcher.joinFade(name, *clock, 1 - std::abs(line.to - line.at(now)));
  }
  for (const auto& [name, own] : times)
    patcher.setNode(name, nodes::settingsOf(first.node(name), format.rate), own);
  patch::FadeTimes fades;
  for (const auto& [route, line] : routes) fades.between[{route.from.node, route.to.node}] = msLeftOf(line, now);
  for (const auto& [modulation, line] : depths)
    fades.between[{modulation.from, modulation.node}] = msLeftOf(line, now);
  if (rewires) patcher.setTopology([&] { return model::resolve(graph, format); }, fades);
  patcher.markResumed();
  commit();
}

}  // namespace iird::control
