#include "control/clients/change_log.hpp"

#include <utility>

#include "control/commands/node_reports.hpp"
#include "nodes/placement.hpp"
#include "protocol/codec.hpp"

namespace iird::control {
namespace {

bool differs(const nodes::Node& before, const nodes::Node& after, const nodes::Parameter& key, double rate) {
  if (!after.has(key)) return false;
  // The widths follow freq. That is worth telling only where they are in use, or were set themselves.
  const bool follows = nodes::isWidth(key);
  const nodes::Parameter& held = key == nodes::kBand ? nodes::kBandwidth : key;
  if (follows && !after.uses(key) && before.uses(key) == after.uses(key) &&
      before.number(held) == after.number(held))
    return false;
  return before.get(key, rate) != after.get(key, rate) || (follows && !before.uses(key));
}

}  // namespace

void ChangeLog::note(const GraphDiff& changes, const LinkPointer& origin, const model::Graph& graph, double rate) {
  for (const auto& [name, change] : changes.nodes) {
    patience_.breathe();
    const std::optional<nodes::Node>& before = change.before;
    const auto [position, first] = nodes_.try_emplace(name);
    Entry& entry = position->second;
    if (first) entry.existed = before.has_value();
    const auto after = graph.nodes.find(name);
    if (!before || after == graph.nodes.end()) {
      entry = {entry.existed, !before, origin};
      if (before) continue;
    }
    for (const nodes::Parameter* row : nodes::parameters()) {
      if (!before || differs(*before, after->second, *row, rate)) entry.keys[row] = origin;
    }
  }
  for (const auto& entry : changes.depthsBefore) modulations_[entry.first] = origin;
  if (changes.routes.empty()) return;
  const bool sameSender = routes_.empty() || (rewirer_ && origin && rewirer_->isSameAs(*origin));
  rewirer_ = sameSender ? origin : nullptr;
  routes_.append(changes.routes);
}

std::vector<ChangeLog::Notice> ChangeLog::take(const model::Graph& graph, double rate,
                                               const model::Aliases& aliases) {
  std::vector<Notice> notices;
  const auto tell = [&](const protocol::Message& message, const LinkPointer& origin, bool isValue = false) {
    notices.push_back({protocol::encode(message), origin, isValue});
    patience_.breathe();
  };
  for (const auto& [name, entry] : nodes_) {
    const nodes::Node* node = graph.find(name);
    if (entry.existed && (entry.added || node == nullptr)) tell({"/changed/remove", {name}}, entry.adder);
    if (node == nullptr) continue;
    if (entry.added) tell({"/changed/add", {name, node->get(nodes::kType, rate)[0]}}, entry.adder);
    for (const nodes::Parameter* key : nodes::parameters()) {
      const auto changed = entry.keys.find(key);
      if (changed == entry.keys.end()) continue;
      const std::vector<protocol::Message> pages = describe(name, *node, *key, rate);
      for (const protocol::Message& page : pages) tell(page, changed->second, pages.size() == 1 && !key->isList());
    }
  }
  for (const auto& [address, faders] : aliases) {
    // A controller may send back what it gets, which would count as a press or a step.
    const auto staysSilent = [&](const model::Alias& fader) {
      return graph.find(fader.node()) == nullptr || fader.isRelative() ||
             fader.mode() == model::Alias::Mode::Toggle;
    };
    if (std::ranges::any_of(faders, staysSilent)) continue;
    for (const model::Alias& fader : faders) {
      const auto entry = nodes_.find(fader.node());
      if (entry == nodes_.end() || !entry->second.keys.contains(fader.parameter())) continue;
      tell({address, positionsOf(faders, graph, rate)}, entry->second.keys.at(fader.parameter()), true);
      break;
    }
  }
  for (const model::Route& route : routes_.removed) {
    if (withEndsOf(route, routes_.added) == nullptr)
      tell({"/changed/disconnect", {route.from.text(), route.to.text()}}, rewirer_);
  }
  for (const model::Route& route : routes_.added) {
    const bool isNew = withEndsOf(route, routes_.removed) == nullptr;
    if (isNew) tell({"/changed/connect", {route.from.text(), route.to.text()}}, rewirer_);
    if (!isNew || !route.isPlain()) tell({"/changed/level", endsAndGainOf(route)}, rewirer_);
  }
  for (const auto& [modulation, origin] : std::exchange(modulations_, {}))
    tell({"/changed/modulate", endsAndDepthOf(modulation, graph.depthOf(modulation))}, origin);
  for (const std::string& name : std::exchange(ended_, {})) tell({"/ended", {name}}, nullptr);
  nodes_.clear();
  routes_ = {};
  return notices;
}

}  // namespace iird::control
