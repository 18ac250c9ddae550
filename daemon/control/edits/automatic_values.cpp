#include "control/edits/automatic_values.hpp"

namespace iird::control {

void AutomaticValues::noteAutomatic(const GraphDiff& changes, const model::Graph& graph) {
  for (const auto& [name, change] : changes.nodes) {
    Covered& covered = nodes_.try_emplace(name, Covered{change.before.value()}).first->second;
    covered.keys |= change.namedKeys() | graph.node(name).differencesFrom(*change.before);
  }
  for (const model::Route& route : changes.routes.removed) routes_.insert(route);
  depths_.insert(changes.depthsBefore.begin(), changes.depthsBefore.end());
}

void AutomaticValues::noteEdit(const GraphDiff& changes, const model::Graph& graph) {
  if (changes.wholesale) *this = {};
  for (const auto& [name, change] : changes.nodes) {
    const auto covered = nodes_.find(name);
    if (covered == nodes_.end()) continue;
    const nodes::Node* node = graph.find(name);
    if (node == nullptr || !change.before) {
      nodes_.erase(covered);
    } else {
      covered->second.keys &= ~(change.namedKeys() | node->differencesFrom(*change.before));
    }
  }
  for (const model::Route& route : changes.routes.removed) routes_.erase(route);
  for (const auto& entry : changes.depthsBefore) depths_.erase(entry.first);
  if (changes.onlyValues) return;
  // What has been covered may not fit the new wiring.
  std::erase_if(depths_, [&](const auto& entry) { return graph.depthOf(entry.first) == 0; });
  std::erase_if(nodes_,
                [&](const auto& entry) { return wiresDifferently(entry.second.node, graph.node(entry.first)); });
}

Keys AutomaticValues::keysOf(const std::string& name) const {
  const auto covered = nodes_.find(name);
  return covered == nodes_.end() ? Keys() : covered->second.keys;
}

model::Graph AutomaticValues::takenFrom(model::Graph graph, double rate) const {
  for (const auto& [name, covered] : nodes_) graph.node(name).takeOver(covered.node, covered.keys, rate);
  for (const model::Route& route : routes_) {
    if (graph.routes.erase(route)) graph.routes.insert(route);
  }
  for (const auto& [modulation, depth] : depths_) graph.setDepth(modulation, depth);
  return graph;
}

}  // namespace iird::control
