#include "control/change_log.hpp"

#include "control/node_reports.hpp"

namespace iird::control {
namespace {

using model::Key;

bool differs(const model::Node& before, const model::Node& after, Key key, double rate) {
  if (!model::has(after.type(), key)) return false;
  // These three follow freq. That is worth telling only where they are in use, or were set themselves.
  const bool follows = key == Key::Band || key == Key::Bandwidth || key == Key::Q;
  const Key held = key == Key::Band ? Key::Bandwidth : key;
  if (follows && !after.uses(key) && before.uses(key) == after.uses(key) &&
      before.number(held) == after.number(held))
    return false;
  return before.get(key, rate) != after.get(key, rate) || (follows && !before.uses(key));
}

}  // namespace

void ChangeLog::note(const Changes& changes, const LinkPointer& origin, const model::Graph& graph, double rate) {
  for (const auto& [name, before] : changes.nodes) {
    const auto [position, first] = nodes_.try_emplace(name);
    Entry& entry = position->second;
    if (first) entry.existed = before.has_value();
    const auto after = graph.nodes.find(name);
    if (!before || after == graph.nodes.end()) {
      entry = {entry.existed, !before, origin};
      if (before) continue;
    }
    for (const model::Parameter& row : model::parameters()) {
      if (!before || differs(*before, after->second, row.key, rate)) entry.keys[row.key] = origin;
    }
  }
  if (!changes.routesBefore) return;
  const bool sameSender = !routesBefore_ || (rewirer_ && origin && rewirer_->isSameAs(*origin));
  rewirer_ = sameSender ? origin : nullptr;
  if (!routesBefore_) routesBefore_ = changes.routesBefore;
}

void ChangeLog::addRouteNotices(const model::Routes& routes, std::vector<Notice>& notices) const {
  const auto tell = [&](const char* address, const model::Routes& these, const model::Routes& notThose) {
    for (const model::Route& route : these) {
      if (!notThose.contains(route)) notices.push_back({{address, {route.from.text(), route.to.text()}}, rewirer_});
    }
  };
  tell("/changed/disconnect", *routesBefore_, routes);
  tell("/changed/connect", routes, *routesBefore_);
}

std::vector<ChangeLog::Notice> ChangeLog::take(const model::Graph& graph, double rate,
                                               const model::Aliases& aliases) {
  std::vector<Notice> notices;
  for (const auto& [name, entry] : nodes_) {
    const auto node = graph.nodes.find(name);
    if (entry.existed && (entry.added || node == graph.nodes.end()))
      notices.push_back({{"/changed/remove", {name}}, entry.adder});
    if (entry.added)
      notices.push_back({{"/changed/add", {name, node->second.get(Key::Type, rate)[0]}}, entry.adder});
    for (const auto& [key, origin] : entry.keys) {
      for (auto& message : describe(name, node->second, key, rate)) notices.push_back({std::move(message), origin});
    }
  }
  for (const auto& [address, alias] : aliases) {
    const auto entry = nodes_.find(alias.node());
    if (entry == nodes_.end() || !entry->second.keys.contains(alias.parameter()->key)) continue;
    const Key key = alias.parameter()->key;
    notices.push_back(
        {{address, {alias.positionOf(graph.node(alias.node()).get(key, rate))}}, entry->second.keys.at(key)});
  }
  if (routesBefore_) addRouteNotices(graph.routes, notices);
  *this = {};
  return notices;
}

}  // namespace iird::control
