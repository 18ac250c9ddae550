#include "control/edits/timing.hpp"

#include "model/wiring.hpp"

namespace iird::control {

/// What no message set directly, such as a cutoff that follows from a specification, takes the last message's time.
patch::Times Timing::OfNode::timesFor(const nodes::Node& node) const {
  const double usual = node.number(nodes::kGlide);
  patch::Times times{.usual = last.value_or(usual), .startsAtOnce = startsAtOnce};
  for (const auto& [clock, time] : clocks) {
    if (time != last) times.own[clock] = time.value_or(usual);
  }
  return times;
}

void Timing::timeWholeNode(const std::string& name, Time time) {
  timeNode(name, time);
  nodes_[name].clocks.clear();
  nodes_[name].startsAtOnce = false;
}

void Timing::timeKey(const std::string& name, const nodes::Node& node, const nodes::Parameter& key, Time time,
                     double rate) {
  if (key.clock() == nullptr) return;
  OfNode& own = nodes_[name];
  // A limiter's bypass is a change of its layout.
  const nodes::Parameter* clock = key == nodes::kBypass && node.type().isLimiter() ? &nodes::kType : key.clock();
  const auto previous = own.clocks.find(clock);
  if (previous != own.clocks.end() && previous->second == 0.0 && time != 0.0)
    own.afterJump = {nodes::settingsOf(node, rate), own.timesFor(node)};
  own.clocks[clock] = time;
}

/// Bundles that reach the engine together must not lend one another their times. So every edge that changes is
/// named, and no other.
patch::FadeTimes Timing::fadeTimes(const GraphDiff& changes) const {
  patch::FadeTimes times{wiring_};
  const auto name = [&](const std::pair<std::string, std::string>& ends) {
    const auto own = edges_.find(ends);
    times.between[ends] = own != edges_.end() ? own->second.value_or(wiring_) : wiring_;
  };
  for (const auto* routes : {&changes.routes.removed, &changes.routes.added}) {
    for (const model::Route& route : *routes) name({route.from.node, route.to.node});
  }
  for (const auto& entry : changes.depthsBefore) name({entry.first.from, entry.first.node});
  return times;
}

void Timing::send(const GraphDiff& changes, const model::Graph& graph, const model::Format& format,
                  patch::Patcher& patcher, const Patience& patience) const {
  // First, as the bundle's own edits keep their times.
  if (const Time within = nodesWithin()) {
    for (const auto& entry : graph.nodes) {
      patience.breathe();
      patcher.hasten(entry.first, nodes::kType, *within);
      for (const nodes::Parameter* clock : nodes::glidingParameters()) patcher.hasten(entry.first, *clock, *within);
    }
  }
  for (const auto& [name, own] : nodes_) {
    patience.breathe();
    const nodes::Node* node = graph.find(name);
    if (node == nullptr) continue;
    if (own.afterJump) patcher.setNode(name, own.afterJump->first, own.afterJump->second);
    patcher.setNode(name, nodes::settingsOf(*node, format.rate), own.timesFor(*node));
    for (const auto& [clock, time] : own.clocks) {
      if (time) patcher.hasten(name, *clock, *time);
    }
  }
  if (changes.rewires) patcher.setTopology([&] { return model::resolve(graph, format); }, fadeTimes(changes));
  if (isWholesale_) patcher.markWholesale();
  if (const Time within = routesWithin()) patcher.hastenRoutes(*within);
}

}  // namespace iird::control
