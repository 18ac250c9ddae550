#include "model/overrides.hpp"

namespace iird::model {

Keys Overrides::keysOf(std::string_view name) const {
  const auto found = nodes.find(name);
  return found == nodes.end() ? Keys() : found->second.keys;
}

Graph Overrides::laidOver(const KeptGraph& kept) const {
  Graph graph = kept.graph;
  for (const auto& [name, own] : nodes) graph.node(name) = own.heard;
  for (const Route& route : routes) {
    if (graph.routes.erase(route)) graph.routes.insert(route);
  }
  for (const auto& [modulation, depth] : depths) graph.setDepth(modulation, depth);
  return graph;
}

}  // namespace iird::model
