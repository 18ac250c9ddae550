#pragma once

#include "patch/route_map.hpp"

namespace iird::patch {

struct RouteFade {
  std::size_t route;
  double milliseconds;
};

/// The fades of earlier changes that must join these new ones, each with its new time. Say that A is slowly giving
/// way to B, and now C quickly takes B's place. If A went on by itself, A and C would add up to more than either.
/// `within` is the time by which all routes are to have arrived, if there is one.
std::vector<RouteFade> interruptedBy(const std::vector<RouteFade>& fades, const RouteMap& map,
                                     std::optional<double> within, const ChangeBuilder& builder);

}  // namespace iird::patch
