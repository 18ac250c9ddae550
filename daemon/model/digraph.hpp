#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace iird::model {

using Arc = std::pair<std::size_t, std::size_t>;

/// For each of `count` vertices, the length of the longest path that ends there, or -1 if it is on or after a
/// cycle.
std::vector<int> depthsOf(std::size_t count, const std::vector<Arc>& arcs);

/// The vertices in an order in which every arc leads forwards. There must be no cycle.
std::vector<std::size_t> orderOf(const std::vector<int>& depths);

/// The same for anything whose `routes` go `from` one of its `nodes` `to` another.
template <typename Wiring>
std::vector<std::size_t> runningOrder(const Wiring& wiring) {
  std::vector<Arc> arcs;
  arcs.reserve(wiring.routes.size());
  for (const auto& route : wiring.routes) arcs.emplace_back(route.from, route.to);
  return orderOf(depthsOf(wiring.nodes.size(), arcs));
}

}  // namespace iird::model
