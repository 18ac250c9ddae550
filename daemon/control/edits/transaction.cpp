#include "control/edits/transaction.hpp"

#include <utility>

#include "nodes/file_keys.hpp"
#include "nodes/placement.hpp"
#include "protocol/pattern.hpp"

namespace iird::control {

using nodes::Node;

Transaction::Transaction(const Subject& subject)
    : graph_(subject.graph),
      format_(subject.format),
      wiring_(subject.wiring),
      storage_(subject.storage),
      patience_(subject.patience) {}

Transaction::~Transaction() {
  for (auto& [name, edit] : edits_) {
    if (edit.before) {
      graph_.nodes.insert_or_assign(name, std::move(*edit.before));
    } else {
      graph_.nodes.erase(name);
    }
  }
  for (const model::Route& route : routeChanges_.added) graph_.routes.erase(route);
  for (const model::Route& route : routeChanges_.removed) graph_.routes.insert(route);
  for (const auto& [modulation, depth] : depthsBefore_) graph_.setDepth(modulation, depth);
  if (heldBefore_) graph_.held = std::move(*heldBefore_);
  if (checked_) wiring_.forget();
}

void Transaction::warn(nodes::Warnings texts) {
  for (std::string& text : texts) warnings_.emplace_back(cause_, std::move(text));
}

void Transaction::spend(std::size_t steps) {
  constexpr std::size_t kMaxSteps = 500000;
  steps_ += steps;
  patience_.breathe();
  if (steps_ > kMaxSteps)
    refuse("this is too much work for one bundle: it visits nodes more than {} times; send it in parts", kMaxSteps);
}

/// A long glide that was to begin long ago takes a short time, if it is heard, and none otherwise.
double Transaction::restOf(double milliseconds) const {
  constexpr double kLeastHeardMs = 1000;
  return std::max(milliseconds - lateness.milliseconds,
                  lateness.isHeard ? std::min(milliseconds, kLeastHeardMs) : 0);
}

Transaction::Edit& Transaction::edit(const std::string& name, Time time) {
  spend(1);
  const auto [entry, first] = edits_.try_emplace(name);
  Edit& edit = entry->second;
  if (const Node* node = first ? graph_.find(name) : nullptr) edit.before = *node;
  edit.cause = cause_;
  edit.lastTime = time;
  edit.adopted = false;
  return edit;
}

void Transaction::rewire(Time time, const Node& affected) {
  wiringCause_ = cause_;
  wiringTime_ = time.value_or(restOf(affected.number(nodes::kGlide)));
}

void Transaction::addRoute(const model::Route& route) {
  if (!graph_.routes.insert(route)) return;
  routeChanges_.noteAdded(route);
  unchecked_.routes.noteAdded(route);
}

void Transaction::removeRoute(const model::Route& ends) {
  if (graph_.held.routes.contains(ends)) editHeld().routes.erase(ends);
  const model::Route* route = graph_.routes.find(ends);
  if (route == nullptr) return;
  routeChanges_.noteRemoved(*route);
  unchecked_.routes.noteRemoved(*route);
  graph_.routes.erase(ends);
}

model::Held& Transaction::editHeld() {
  if (!heldBefore_) heldBefore_ = graph_.held;
  return graph_.held;
}

void Transaction::timeRoute(const model::Route& route, Time time) {
  routeTimes_[{route.from.node, route.to.node}] = time;
}

void Transaction::set(const std::string& name, const nodes::Parameter& parameter, nodes::Arguments values,
                      Time time) {
  Node& node = graph_.node(name);
  Edit& entry = edit(name, time);
  // A controller sends back what it was told. That must not end the specification which it follows from.
  if (nodes::echoesSpecification(node, parameter, values, format_.rate) && node == entry.before) return;
  entry.set.set(parameter.index);
  if (!protocol::isPattern(cause_->address)) entry.setByName.set(parameter.index);
  if (const nodes::Parameter* clock = parameter.clock()) {
    const auto previous = entry.times.find(clock);
    if (previous != entry.times.end() && previous->second == 0.0 && time != 0.0)
      entry.afterJump = {nodes::settingsOf(node, format_.rate), timesOf(entry, node)};
    entry.times[clock] = time;
  }
  nodes::Warnings warnings;
  node.set(parameter, values, format_.rate, nodes::Range::Clamp, warnings);
  if (parameter == nodes::kPosition && node.type().hasPlayhead && !isCatchingUp()) node.trigger();
  warn(std::move(warnings));
}

void Transaction::trigger(const std::string& name) {
  if (const Node& node = graph_.node(name); node.type().hasPlayhead && !node.isOn(nodes::kPlaying))
    set(name, nodes::kPlaying, protocol::Values{true}, 0);
  restart(name);
}

void Transaction::restart(const std::string& name) {
  edit(name, {});
  graph_.nodes.at(name).trigger();
}

void Transaction::add(const std::string& name, Time time) {
  model::checkNodeName(name);
  if (isCatchingUp() && graph_.nodes.contains(name)) return;
  if (graph_.nodes.contains(name) || graph_.held.nodes.contains(name)) refuse("there is already a node '{}'", name);
  edit(name, time);
  rewire(time, graph_.nodes[name]);
}

void Transaction::remove(const std::string& name, Time time) {
  const bool isHeld = graph_.held.nodes.contains(name);
  if (isCatchingUp() && !isHeld && !graph_.nodes.contains(name)) return;
  const Node& node = graph_.node(isHeld ? "out" : name);
  if (!isHeld && node.type().isPort()) refuse("in and out cannot be removed");
  edit(name, time);
  rewire(time, node);
  for (const model::Routes* routes : {&graph_.routes, &graph_.held.routes}) {
    for (const model::Route& route : routes->touching(name)) {
      timeRoute(route, time);
      removeRoute(route);
    }
  }
  removeModulationsOf(name, time);
  (isHeld ? editHeld().nodes : graph_.nodes).erase(name);
}

void Transaction::connect(const model::Route& route, Time time) {
  graph_.node(route.from.node);
  rewire(time, graph_.node(route.to.node));
  if (graph_.routes.contains(route)) return;
  const model::Route* held = graph_.held.routes.find(route);
  addRoute(held != nullptr ? *held : route);
  if (held != nullptr) editHeld().routes.erase(route);
  timeRoute(route, time);
}

void Transaction::disconnect(const model::Route& route, Time time) {
  if (isCatchingUp() && graph_.findRoutes(route).empty()) return;
  const auto running = [&](const std::string& name) { return graph_.held.nodes.contains(name) ? "out" : name; };
  graph_.node(running(route.from.node));
  rewire(time, graph_.node(running(route.to.node)));
  timeRoute(route, time);
  const std::vector<model::Route> meant = graph_.routesMeantBy(route);
  spend(meant.size() - 1);
  for (const model::Route& each : meant) removeRoute(each);
}

void Transaction::setGain(const model::Route& ends, std::optional<double> level, std::optional<bool> invert,
                          Time time) {
  const std::vector<model::Route> meant = graph_.routesMeantBy(ends);
  spend(meant.size());
  rewire(time, graph_.node(ends.to.node));
  timeRoute(ends, time);
  for (model::Route route : meant) {
    route.level = level.value_or(route.level);
    route.invert = invert.value_or(route.invert);
    const bool isHeld = !graph_.routes.contains(route);
    removeRoute(route);
    isHeld ? void(editHeld().routes.insert(route)) : addRoute(route);
  }
}

void Transaction::setDepth(const model::Modulation& modulation, double depth) {
  const double before = graph_.depthOf(modulation);
  if (depth == before) return;
  depthsBefore_.emplace(modulation, before);
  graph_.setDepth(modulation, depth);
  if (before == 0 || depth == 0) unchecked_.modulations.insert(modulation);
}

void Transaction::modulate(const model::Modulation& modulation, double depth, Time time) {
  spend(1);
  const Node& node = graph_.node(modulation.node);
  rewire(time, node);
  routeTimes_[{modulation.from, modulation.node}] = time;
  if (depth != 0 && graph_.depthOf(modulation) == 0 && node.has(*modulation.key) && !node.uses(*modulation.key))
    warn({fmt::format("{} has no effect on this {}", modulation.key->name(), node.type().name())});
  setDepth(modulation, depth);
}

void Transaction::removeModulationsOf(const std::string& name, Time time) {
  spend(graph_.modulations.size() / 64);
  for (auto next = graph_.modulations.begin(); next != graph_.modulations.end();) {
    const model::Modulation& each = next++->first;
    if (each.from != name && each.node != name) continue;
    routeTimes_[{each.from, each.node}] = time;
    setDepth(model::Modulation(each), 0);
  }
}

void Transaction::hasten(Time time) { hastened_ = time; }

}  // namespace iird::control
