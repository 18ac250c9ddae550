#pragma once

#include <cstddef>
#include <utility>
#include <vector>

namespace iird::model {

using Arc = std::pair<std::size_t, std::size_t>;

/// For each of `count` vertices, the length of the longest path that ends there, or -1 if it is on or after a
/// cycle.
std::vector<int> depthsOf(std::size_t count, const std::vector<Arc>& arcs);

}  // namespace iird::model
