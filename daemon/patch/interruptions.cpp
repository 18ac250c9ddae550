#include "patch/interruptions.hpp"

#include <set>

namespace iird::patch {
namespace {

/// What the new fades do to the inputs of one node.
struct Inputs {
  std::optional<double> risingMs;
  bool cutsIntoAFade = false;
};

/// The routes of one crossfade arrive together, so it is known by that frame. It is interrupted if one of them is
/// closed or is no longer heard, or if a node that it fades out has come back.
std::set<Frame> interruptedCrossfades(const std::vector<RouteFade>& fades, const RouteMap& map, Frame now) {
  std::multimap<std::pair<std::string_view, const RunningNode*>, Span> opening;
  for (const RouteFade& fade : fades) {
    const RunningRoute& route = map.route(fade.route);
    if (map.gainBefore(fade.route) == 0)
      opening.emplace(std::pair(std::string_view(route.from->name), route.to), route.toSpan);
  }
  const auto hasComeBack = [&](const RunningRoute& route) {
    const auto [first, last] = opening.equal_range({route.from->name, route.to});
    return route.from->removed && !route.from->hasBeenReplaced && std::any_of(first, last, [&](const auto& entry) {
             return entry.second.first < route.toSpan.end() && route.toSpan.first < entry.second.end();
           });
  };
  std::set<Frame> arrivals;
  std::vector<RunningNode*> replaced;
  for (std::size_t index = 0; index < map.routeCount() && !opening.empty(); ++index) {
    const RunningRoute& route = map.route(index);
    if (route.arrival.frame <= now) continue;
    const bool isLost = map.gainBefore(index) != 0 && (route.gain == 0 || map.endOf(index).leaves());
    if (hasComeBack(route)) replaced.push_back(route.from);
    if (isLost || hasComeBack(route)) arrivals.insert(route.arrival.frame);
  }
  // Only once, or a cue that brings a node back again and again would keep all the old ones from ever ending.
  for (RunningNode* node : replaced) node->hasBeenReplaced = true;
  return arrivals;
}

}  // namespace

std::vector<RouteFade> interruptedBy(const std::vector<RouteFade>& fades, const RouteMap& map,
                                     std::optional<double> within, const ChangeBuilder& builder) {
  std::vector<Inputs> inputs(map.nodes().size());
  double risingMs = 0;
  for (const auto& [index, milliseconds] : fades) {
    Inputs& own = inputs[map.route(index).to->index];
    if (map.rises(index)) {
      own.risingMs = std::max(own.risingMs.value_or(0), milliseconds);
      risingMs = std::max(risingMs, milliseconds);
    } else if (map.route(index).arrival.frame > builder.now()) {
      own.cutsIntoAFade = true;
    }
  }
  const std::set<Frame> interrupted = interruptedCrossfades(fades, map, builder.now());
  std::vector<RouteFade> joining;
  for (std::size_t index = 0; index < map.routeCount() && !fades.empty(); ++index) {
    const RunningRoute& route = map.route(index);
    const bool isUnderWay = route.arrival.frame > builder.now() || route.isKeptOpen;
    if (map.changeOf(index) != nullptr || !isUnderWay || !map.endOf(index).stays()) continue;
    const Inputs& beside = inputs[route.to->index];
    if (route.gain == 0 && beside.risingMs && (beside.cutsIntoAFade || !map.endOf(index).wasWanted)) {
      joining.push_back({index, *beside.risingMs});
    } else if (route.isKeptOpen || interrupted.contains(route.arrival.frame)) {
      joining.push_back({index, risingMs});
    } else if (within && route.arrival.frame > builder.after(*within) && route.arrival.leastMilliseconds == 0) {
      joining.push_back({index, *within});
    }
  }
  return joining;
}

}  // namespace iird::patch
