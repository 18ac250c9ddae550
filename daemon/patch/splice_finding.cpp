// Recognises a filter that is put into a route, taken out of one, or switched for another.
#include <set>

#include "patch/splicing.hpp"

namespace iird::patch {
namespace {

class SpliceFinder {
 public:
  SpliceFinder(const RouteMap& map, const std::vector<bool>& isTaken, Frame now)
      : map_(map), isTaken_(isTaken), now_(now) {}

  std::optional<Splice> find(RunningNode& node) const {
    const bool enters = map_.placeOf(node).enters();
    Splice splice{enters ? nullptr : &node, enters ? &node : nullptr, routesAround(node, enters)};
    if (splice.routes.empty() && enters) splice.leaving = predecessorOf(node);
    if (enters && splice.leaving != nullptr) {
      for (const RunningNode* each : {splice.leaving, &node})
        std::ranges::copy(map_.placeOf(*each).outputs, std::back_inserter(splice.routes));
    }
    if (splice.routes.empty()) return std::nullopt;
    splice.milliseconds = map_.changeOf(splice.routes[0])->milliseconds;
    const auto hasThatTime = [&](std::size_t route) {
      return map_.changeOf(route)->milliseconds == splice.milliseconds;
    };
    return std::ranges::all_of(splice.routes, hasThatTime) ? std::optional(splice) : std::nullopt;
  }

 private:
  /// Whether a route that was at rest opens, or else closes, where it is heard.
  bool turns(std::size_t index, bool opens) const {
    const RunningRoute& route = map_.route(index);
    return map_.changeOf(index) != nullptr && !isTaken_[index] &&
           (opens ? map_.gainBefore(index) : route.gain) == 0 && route.arrival.frame <= now_ &&
           map_.endOf(index).stays();
  }

  /// The route that goes from the start of `input` to the end of `output`, with the gain of both, and that turns.
  std::optional<std::size_t> shortcutOf(const RunningRoute& input, const RunningRoute& output, bool opens) const {
    const std::vector<std::size_t>& starting = map_.placeOf(*input.from).outputs;
    const std::vector<std::size_t>& ending = map_.placeOf(*output.to).inputs;
    for (const std::size_t index : starting.size() < ending.size() ? starting : ending) {
      const RunningRoute& route = map_.route(index);
      if (route.from == input.from && route.fromSpan == input.fromSpan && route.to == output.to &&
          route.toSpan == output.toSpan && turns(index, opens) &&
          std::abs(input.openGain * output.openGain / route.openGain - 1) < 1e-3)
        return index;
    }
    return std::nullopt;
  }

  /// If the node takes the place of plain routes, or they take its place: its routes out, and those. Else nothing.
  std::vector<std::size_t> routesAround(const RunningNode& node, bool enters) const {
    constexpr std::size_t kMostPairs = 256;
    const RouteMap::Place& place = map_.placeOf(node);
    std::vector<std::size_t> routes = place.outputs;
    if (place.inputs.empty() || place.inputs.size() * place.outputs.size() > kMostPairs) return {};
    for (const std::size_t output : place.outputs) {
      if (!turns(output, enters)) return {};
      for (const std::size_t index : place.inputs) {
        const RunningRoute& input = map_.route(index);
        const auto shortcut = shortcutOf(input, map_.route(output), !enters);
        if (!shortcut || input.toSpan != map_.route(output).fromSpan || input.fromSpan.count != input.toSpan.count)
          return {};
        routes.push_back(*shortcut);
      }
    }
    return routes;
  }

  /// A node's routes, each as its own channels, the other end and its gain. Those in come first.
  auto surroundingsOf(const RunningNode& node) const {
    std::array<std::set<std::tuple<Span, const RunningNode*, Span, double>>, 2> ends;
    for (const std::size_t index : map_.placeOf(node).inputs) {
      const RunningRoute& route = map_.route(index);
      ends[0].emplace(route.toSpan, route.from, route.fromSpan, route.openGain);
    }
    for (const std::size_t index : map_.placeOf(node).outputs) {
      const RunningRoute& route = map_.route(index);
      ends[1].emplace(route.fromSpan, route.to, route.toSpan, route.openGain);
    }
    return ends;
  }

  bool outputsTurn(const RunningNode& node, bool open) const {
    return std::ranges::all_of(map_.placeOf(node).outputs, [&](std::size_t route) { return turns(route, open); });
  }

  /// The node that has the same routes as one that enters, and leaves. Null if there is none.
  RunningNode* predecessorOf(const RunningNode& node) const {
    constexpr std::size_t kMostCandidates = 256;
    const std::vector<std::size_t>& candidates = map_.endOf(map_.placeOf(node).outputs[0]).inputs;
    if (candidates.size() > kMostCandidates || !outputsTurn(node, true)) return nullptr;
    const auto surroundings = surroundingsOf(node);
    for (const std::size_t route : candidates) {
      RunningNode* other = map_.route(route).from;
      if (turns(route, false) && outputsTurn(*other, false) && surroundingsOf(*other) == surroundings) return other;
    }
    return nullptr;
  }

  const RouteMap& map_;
  const std::vector<bool>& isTaken_;
  const Frame now_;
};

}  // namespace

std::optional<Splice> findSplice(const RouteMap& map, RunningNode& node, const std::vector<bool>& isTaken,
                                 Frame now) {
  const RouteMap::Place& place = map.placeOf(node);
  if (node.voices.back().role != Role::Filter || !(place.enters() || place.leaves())) return std::nullopt;
  return SpliceFinder(map, isTaken, now).find(node);
}

}  // namespace iird::patch
