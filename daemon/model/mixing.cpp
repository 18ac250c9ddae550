#include "model/mixing.hpp"

#include "model/wiring.hpp"
#include "nodes/modulating.hpp"
#include "nodes/placement.hpp"

namespace iird::model {
namespace {

Node mixOf(const Node& first, const Node& second, double share, double rate) {
  Node node = share < 0.5 ? first : second;
  const bool bothSpecified = first.isOn(kSpec) && second.isOn(kSpec);
  for (const Parameter* key : parameters()) {
    const bool isEdge = *key == kPass || *key == kStop;
    const bool counts = isEdge ? bothSpecified : isWidth(*key) ? key == node.heldWidth : canBeModulated(*key);
    if (!counts || first.type().hasKey(*key) != second.type().hasKey(*key)) continue;
    std::vector<double> numbers = first.exact(*key, rate);
    const std::vector<double> others = second.exact(*key, rate);
    if (numbers == others || numbers.size() != others.size()) continue;
    for (std::size_t index = 0; index < numbers.size(); ++index)
      numbers[index] = std::clamp(key->between(numbers[index], others[index], share), key->lowest, key->highest);
    key->isList() ? node.keep(*key, std::move(numbers)) : node.keep(*key, numbers[0]);
  }
  Warnings told;  // of the ends, when they were read
  node.settle(rate, told, share < 0.5 ? &first : &second);
  return node;
}

double gainOf(const Route* route) { return route != nullptr ? route->gain() : 0; }

Graph mixOf(const Mix& mix, double rate) {
  const auto& [first, second, share] = mix;
  for (const auto& [one, other] : {std::pair(&first, &second), std::pair(&second, &first)}) {
    for (const auto& entry : one->nodes) {
      if (!other->nodes.contains(entry.first))
        refuse("a mix needs two presets with the same nodes, and only one has '{}'", entry.first);
    }
  }
  Graph graph = share < 0.5 ? first : second;
  if (share == 0 || share == 1) return graph;
  for (auto& [name, node] : graph.nodes) node = mixOf(first.node(name), second.node(name), share, rate);
  for (const Graph* each : {&first, &second}) {
    for (const Route& route : each->routes) {
      const double from = gainOf(first.routes.find(route));
      const double to = gainOf(second.routes.find(route));
      if (from == to) continue;
      graph.routes.assign(route.withGain(std::lerp(from, to, share)));
    }
    for (const auto& entry : each->modulations)
      graph.setDepth(entry.first, std::lerp(first.depthOf(entry.first), second.depthOf(entry.first), share));
  }
  return graph;
}

/// Where both presets agree on a key, keep its running value if they leave it at its default, or if a cue has set
/// it. Otherwise mixing would reset the level of `out`.
void keepRunningKeys(Node& node, const Node& running, const Node& first, const Node& second, Keys overridden,
                     double rate) {
  Keys kept = ~first.differencesFrom(second) & (~first.differencesFrom(Node(node.type())) | overridden);
  kept.reset(kType.index);
  // Keys that belong together, such as `q` and `bandwidth`, stay only if all of them do.
  kept = ~withCoupledKeys(withCoupledKeys(~kept, running), node);
  if (running.type() == node.type() && node.takeOver(running, kept & node.differencesFrom(running), rate)) return;
  Keys ofAnyType;
  for (const Parameter* key : {&kLevel, &kMute, &kInvert, &kBypass, &kGlide}) ofAnyType.set(key->index);
  node.takeOver(running, kept & ofAnyType, rate);
}

/// The same rule for keys, routes' gains and depths.
void keepRunningValues(Graph& mixed, const Graph& running, const Overrides& overrides, const Mix& mix,
                       double rate) {
  const auto& [first, second, share] = mix;
  for (auto& [name, node] : mixed.nodes) {
    if (const Node* own = running.find(name))
      keepRunningKeys(node, *own, first.node(name), second.node(name), overrides.keysOf(name), rate);
  }
  for (const Route& route : running.routes) {
    const Route* one = first.routes.find(route);
    const Route* other = second.routes.find(route);
    if (one != nullptr && other != nullptr && *one == *other &&
        (one->gain() == 1 || overrides.routes.contains(route)))
      mixed.routes.assign(route);
  }
  for (const auto& [modulation, depth] : overrides.depths) {
    if (first.depthOf(modulation) != 0 && first.depthOf(modulation) == second.depthOf(modulation))
      mixed.setDepth(modulation, running.depthOf(modulation));
  }
}

bool hasNode(const Graph& graph, const std::string& name) {
  return graph.nodes.contains(name) || graph.held.nodes.contains(name);
}

/// Adds the nodes, routes and modulations that neither preset has. Those that join two of the presets' own nodes
/// are added only if `withOwnWiring`. Returns whether any of them was.
bool addUnnamed(Graph& mixed, const Graph& running, const Mix& mix, bool withOwnWiring) {
  bool hasOwnWiring = false;
  const auto stays = [&](const std::string& from, const std::string& to) {
    if (!hasNode(mix.first, from) || !hasNode(mix.first, to)) return true;
    hasOwnWiring = withOwnWiring;
    return withOwnWiring;
  };
  const auto isNamed = [&](const Route& route) {
    return std::ranges::any_of(std::array{&mix.first, &mix.second}, [&](const Graph* preset) {
      return preset->routes.contains(route) || preset->held.routes.contains(route);
    });
  };
  for (const auto& [from, to] :
       {std::pair(&running.nodes, &mixed.nodes), std::pair(&running.held.nodes, &mixed.held.nodes)}) {
    for (const auto& entry : *from) {
      if (!hasNode(mix.first, entry.first)) to->insert(entry);
    }
  }
  for (const Routes* routes : {&running.routes, &running.held.routes}) {
    for (const Route& route : *routes) {
      if (isNamed(route) || !stays(route.from.node, route.to.node)) continue;
      const bool runs = routes == &running.routes && mixed.find(route.from.node) != nullptr &&
                        mixed.find(route.to.node) != nullptr;
      (runs ? mixed.routes : mixed.held.routes).insert(route);
    }
  }
  for (const auto& [modulation, depth] : running.modulations) {
    if (mix.first.depthOf(modulation) == 0 && mix.second.depthOf(modulation) == 0 &&
        stays(modulation.from, modulation.node))
      mixed.setDepth(modulation, depth);
  }
  return hasOwnWiring;
}

}  // namespace

Graph mixedInto(const Graph& running, const Overrides& overrides, const Mix& mix, const Format& format) {
  Graph mixed = mixOf(mix, format.rate);
  keepRunningValues(mixed, running, overrides, mix, format.rate);
  // Presets that bring nodes of their own are another piece. The old wiring, such as `in -> out`, would pass them
  // by.
  const auto isRunning = [&](const auto& entry) { return hasNode(running, entry.first); };
  if (std::ranges::all_of(mixed.nodes, isRunning)) {
    Graph whole = mixed;
    try {
      if (addUnnamed(whole, running, mix, true)) resolve(whole, format);
      return whole;
    } catch (const Refusal&) {  // as when the presets have two nodes in the other order
    }
  }
  addUnnamed(mixed, running, mix, false);
  return mixed;
}

}  // namespace iird::model
