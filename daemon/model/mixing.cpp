#include "model/mixing.hpp"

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

}  // namespace

Graph mixOf(const Graph& first, const Graph& second, double share, double rate) {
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
    for (Route route : each->routes) {
      const double from = gainOf(first.routes.find(route));
      const double to = gainOf(second.routes.find(route));
      if (from == to) continue;
      const double gain = std::lerp(from, to, share);
      route.level = std::max(design::decibelsOf(std::abs(gain)), kLevel.lowest);
      route.invert = gain < 0;
      graph.routes.assign(route);
    }
    for (const auto& entry : each->modulations)
      graph.setDepth(entry.first, std::lerp(first.depthOf(entry.first), second.depthOf(entry.first), share));
  }
  return graph;
}

}  // namespace iird::model
