#pragma once

#include "patch/route_map.hpp"

namespace iird::patch {

/// Works out when nodes that have only just been given their input will pass it on in full. A delay takes its
/// length for that, and a filter as long as it rings.
class Filling {
 public:
  Filling(const RouteMap& map, ChangeBuilder& builder);

  /// In ms from now, with all that is upstream of the node. 0 if it is full already.
  double waitFor(const RunningNode& last);

 private:
  std::optional<double> coldForMs(const RunningNode& node) const;
  double ownMs(const RunningNode& node);

  const RouteMap& map_;
  ChangeBuilder& builder_;
  std::vector<std::optional<double>> fullAt_;  ///< for each node that has been worked out, in ms from now
};

}  // namespace iird::patch
