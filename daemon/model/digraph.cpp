#include "model/digraph.hpp"

#include <algorithm>
#include <numeric>

namespace iird::model {

std::vector<int> depthsOf(std::size_t count, const std::vector<Arc>& arcs) {
  std::vector<std::vector<std::size_t>> successors(count);
  std::vector<int> waitingFor(count);
  for (const auto& [from, to] : arcs) {
    successors[from].push_back(to);
    ++waitingFor[to];
  }
  std::vector<std::size_t> ready;
  for (std::size_t vertex = 0; vertex < count; ++vertex) {
    if (waitingFor[vertex] == 0) ready.push_back(vertex);
  }
  std::vector<int> depths(count);
  while (!ready.empty()) {
    const std::size_t vertex = ready.back();
    ready.pop_back();
    for (const std::size_t next : successors[vertex]) {
      depths[next] = std::max(depths[next], depths[vertex] + 1);
      if (--waitingFor[next] == 0) ready.push_back(next);
    }
  }
  for (std::size_t vertex = 0; vertex < count; ++vertex) {
    if (waitingFor[vertex] > 0) depths[vertex] = -1;
  }
  return depths;
}

std::vector<std::size_t> orderOf(const std::vector<int>& depths) {
  std::vector<std::size_t> order(depths.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t vertex) { return depths[vertex]; });
  return order;
}

}  // namespace iird::model
