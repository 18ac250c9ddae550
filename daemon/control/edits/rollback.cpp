#include "control/edits/rollback.hpp"

#include <utility>

namespace iird::control {

Rollback::~Rollback() {
  for (auto& [name, before] : nodesBefore_) {
    if (before) {
      graph_.nodes.insert_or_assign(name, std::move(*before));
    } else {
      graph_.nodes.erase(name);
    }
  }
  for (const model::Route& route : routes_.added) graph_.routes.erase(route);
  for (const model::Route& route : routes_.removed) graph_.routes.insert(route);
  for (const auto& [modulation, depth] : depthsBefore_) graph_.setDepth(modulation, depth);
  if (heldBefore_) graph_.held = std::move(*heldBefore_);
}

const std::optional<nodes::Node>& Rollback::nodeBefore(const std::string& name) {
  const auto [entry, isFirst] = nodesBefore_.try_emplace(name);
  if (const nodes::Node* node = isFirst ? graph_.find(name) : nullptr) entry->second = *node;
  return entry->second;
}

void Rollback::addRoute(const model::Route& route) {
  graph_.routes.insert(route);
  routes_.noteAdded(route);
}

void Rollback::removeRoute(const model::Route& route) {
  routes_.noteRemoved(route);
  graph_.routes.erase(route);
}

void Rollback::setDepth(const model::Modulation& modulation, double depth) {
  depthsBefore_.emplace(modulation, graph_.depthOf(modulation));
  graph_.setDepth(modulation, depth);
}

model::Held& Rollback::editHeld() {
  if (!heldBefore_) heldBefore_ = graph_.held;
  return graph_.held;
}

GraphDiff Rollback::keep() {
  GraphDiff changes{.routes = std::exchange(routes_, {})};
  for (auto& [name, before] : std::exchange(nodesBefore_, {})) {
    const nodes::Node* node = graph_.find(name);
    if (node != nullptr ? *node == before : !before) continue;
    const bool stays = node != nullptr && before;
    changes.keepsNodesAndRoutes = changes.keepsNodesAndRoutes && stays;
    changes.rewires = changes.rewires || !stays || wiresDifferently(*before, *node);
    const Keys touched = stays ? node->differencesFrom(*before) : Keys().set();
    changes.nodes.emplace_hint(changes.nodes.end(), name, GraphDiff::Node{std::move(before), touched});
  }
  for (const auto& [modulation, before] : std::exchange(depthsBefore_, {})) {
    const double after = graph_.depthOf(modulation);
    if (after != before) changes.depthsBefore.emplace(modulation, before);
    changes.onlyValues = changes.onlyValues && (after == 0) == (before == 0);
  }
  if (heldBefore_ != graph_.held) changes.heldBefore = std::move(heldBefore_);
  heldBefore_.reset();
  changes.keepsNodesAndRoutes = changes.keepsNodesAndRoutes && changes.routes.onlyLevels() && !changes.heldBefore;
  changes.onlyValues = changes.onlyValues && changes.keepsNodesAndRoutes;
  changes.rewires = changes.rewires || !changes.routes.empty() || !changes.depthsBefore.empty();
  return changes;
}

}  // namespace iird::control
