// The edits of a Transaction that one message makes.
#include "control/edits/transaction.hpp"

#include <utility>

#include "nodes/file_keys.hpp"
#include "nodes/placement.hpp"
#include "protocol/pattern.hpp"

namespace iird::control {

using nodes::Node;

Transaction::~Transaction() {
  if (isIndexed_) subject_.wiring.forget();
}

void Transaction::warn(nodes::Warnings texts) {
  for (std::string& text : texts) warnings_.emplace_back(cause_, std::move(text));
}

void Transaction::spend(std::size_t steps) {
  constexpr std::size_t kMaxSteps = 500000;
  steps_ += steps;
  subject_.patience.breathe();
  if (steps_ > kMaxSteps)
    refuse("this is too much work for one bundle: it visits nodes more than {} times; send it in parts", kMaxSteps);
}

/// Whether a cue that is repeated must leave this route's gain alone.
bool Transaction::isSpared(const model::Route& route) const {
  return occasion_.isRepeat() && occasion_.editedSince->routes.contains(route);
}

/// Whether a cue that is repeated must neither add nor remove this node. Only a start cue ever may.
bool Transaction::keepsItsPlace(const std::string& name) const {
  if (!occasion_.isRepeat()) return false;
  return occasion_.isLate() || occasion_.editedSince->keysOf(name).any() ||
         !occasion_.editedSince->routes.touching(name).empty();
}

void Transaction::edit(const std::string& name, Time time) {
  spend(1);
  rollback_.nodeBefore(name);
  timing_.timeNode(name, time);
  intent_.set.nodes.try_emplace(name);
  DueChecks::OfNode& due = due_.nodes[name];
  due.cause = cause_;
  due.isSettled = false;
}

void Transaction::rewire(Time time, const Node& affected) {
  due_.wiringCause = cause_;
  timing_.timeWiring(time.value_or(occasion_.restOf(affected.number(nodes::kGlide))));
}

void Transaction::addRoute(const model::Route& route) {
  if (graph().routes.contains(route)) return;
  rollback_.addRoute(route);
  due_.wiring.routes.noteAdded(route);
  intent_.set.routes.insert(route);
}

void Transaction::removeRoute(const model::Route& ends) {
  if (graph().held.routes.contains(ends)) rollback_.editHeld().routes.erase(ends);
  const model::Route* found = graph().routes.find(ends);
  if (found == nullptr) return;
  const model::Route route = *found;
  rollback_.removeRoute(route);
  due_.wiring.routes.noteRemoved(route);
  intent_.set.routes.insert(route);
}

void Transaction::setDepth(const model::Modulation& modulation, double depth) {
  const double before = graph().depthOf(modulation);
  if (depth == before) return;
  rollback_.setDepth(modulation, depth);
  if (before == 0 || depth == 0) due_.wiring.modulations.insert(modulation);
  intent_.set.modulations.insert(modulation);
}

void Transaction::set(const std::string& name, const nodes::Parameter& parameter, nodes::Arguments values,
                      Time time) {
  graph().node(name);
  if (!occasion_.isRepeat() || !occasion_.editedSince->keysOf(name)[parameter.index])
    assign(name, parameter, values, time);
}

void Transaction::assign(const std::string& name, const nodes::Parameter& parameter, nodes::Arguments values,
                         Time time) {
  Node& node = subject_.graph.node(name);
  edit(name, time);
  // A controller sends back what it was told. That must not end the specification which it follows from.
  if (nodes::echoesSpecification(node, parameter, values, format().rate) && node == rollback_.nodeBefore(name))
    return;
  intent_.set.nodes[name].set(parameter.index);
  if (!protocol::isPattern(cause_->address)) due_.nodes[name].setByName.set(parameter.index);
  timing_.timeKey(name, node, parameter, time, format().rate);
  nodes::Warnings warnings;
  node.set(parameter, values, format().rate, nodes::Range::Clamp, warnings);
  if (parameter == nodes::kPosition && node.type().hasPlayhead) node.trigger();
  warn(std::move(warnings));
}

void Transaction::trigger(const std::string& name) {
  const Node& node = graph().node(name);
  // A drum must keep its attack. A start inside the file would click, and so would a loop that is cut into.
  const bool isLooping = node.isOn(nodes::kPlaying) && node.isOn(nodes::kLoop);
  if (node.type().hasPlayhead && node.number(nodes::kPosition) == 0 && !isLooping && !occasion_.isLate())
    timing_.startAtOnce(name);
  if (node.type().hasPlayhead && !node.isOn(nodes::kPlaying)) {
    if (node.isOn(nodes::kLoop)) {
      set(name, nodes::kPlaying, protocol::Values{true}, 0);
    } else {
      assign(name, nodes::kPlaying, protocol::Values{true}, 0);
      intent_.playedOnce.insert(name);
    }
  }
  restart(name);
}

void Transaction::restart(const std::string& name) {
  edit(name, {});
  subject_.graph.nodes.at(name).trigger();
}

void Transaction::add(const std::string& name, Time time) {
  model::checkNodeName(name);
  if (keepsItsPlace(name) || (occasion_.isOutOfContext && graph().nodes.contains(name))) return;
  if (graph().nodes.contains(name) || graph().held.nodes.contains(name))
    refuse("there is already a node '{}'", name);
  edit(name, time);
  intent_.set.nodes[name].set();
  rewire(time, subject_.graph.nodes[name]);
}

void Transaction::remove(const std::string& name, Time time) {
  const bool isHeld = graph().held.nodes.contains(name);
  if (keepsItsPlace(name) || (occasion_.isOutOfContext && !isHeld && !graph().nodes.contains(name))) return;
  const Node& node = graph().node(isHeld ? "out" : name);
  if (!isHeld && node.type().isPort()) refuse("in and out cannot be removed");
  edit(name, time);
  rewire(time, node);
  for (const model::Routes* routes : {&graph().routes, &graph().held.routes}) {
    for (const model::Route& route : routes->touching(name)) {
      timing_.timeEdge(route.from.node, route.to.node, time);
      removeRoute(route);
    }
  }
  removeModulationsOf(name, time);
  (isHeld ? rollback_.editHeld().nodes : subject_.graph.nodes).erase(name);
}

void Transaction::connect(const model::Route& route, Time time) {
  if (isSpared(route) || (occasion_.isRepeat() && occasion_.isLate())) return;
  graph().node(route.from.node);
  rewire(time, graph().node(route.to.node));
  if (graph().routes.contains(route)) return;
  const model::Route* held = graph().held.routes.find(route);
  addRoute(held != nullptr ? *held : route);
  if (held != nullptr) rollback_.editHeld().routes.erase(route);
  timing_.timeEdge(route.from.node, route.to.node, time);
}

void Transaction::disconnect(const model::Route& route, Time time) {
  if (occasion_.isRepeat() && occasion_.isLate()) return;
  if (occasion_.isOutOfContext && graph().findRoutes(route).empty()) return;
  const auto running = [&](const std::string& name) { return graph().held.nodes.contains(name) ? "out" : name; };
  graph().node(running(route.from.node));
  rewire(time, graph().node(running(route.to.node)));
  timing_.timeEdge(route.from.node, route.to.node, time);
  const std::vector<model::Route> meant = graph().routesMeantBy(route);
  spend(meant.size() - 1);
  for (const model::Route& each : meant) {
    if (!isSpared(each)) removeRoute(each);
  }
}

void Transaction::setGain(const model::Route& ends, std::optional<double> level, std::optional<bool> invert,
                          Time time) {
  const std::vector<model::Route> meant = graph().routesMeantBy(ends);
  spend(meant.size());
  rewire(time, graph().node(ends.to.node));
  timing_.timeEdge(ends.from.node, ends.to.node, time);
  for (model::Route route : meant) {
    if (isSpared(route)) continue;
    route.level = level.value_or(route.level);
    route.invert = invert.value_or(route.invert);
    const bool isHeld = !graph().routes.contains(route);
    removeRoute(route);
    isHeld ? void(rollback_.editHeld().routes.insert(route)) : addRoute(route);
  }
}

void Transaction::modulate(const model::Modulation& modulation, double depth, Time time) {
  spend(1);
  if (occasion_.isRepeat() && occasion_.editedSince->modulations.contains(modulation)) return;
  const Node& node = graph().node(modulation.node);
  rewire(time, node);
  timing_.timeEdge(modulation.from, modulation.node, time);
  if (depth != 0 && graph().depthOf(modulation) == 0 && node.has(*modulation.key) && !node.uses(*modulation.key))
    warn({fmt::format("{} has no effect on this {}", modulation.key->name(), node.type().name())});
  const Node* modulator = graph().find(modulation.from);
  if (modulation.mayBurst(modulator, &node, depth) &&
      !modulation.mayBurst(modulator, &node, graph().depthOf(modulation)))
    warn({modulation.burstWarning()});
  intent_.set.modulations.insert(modulation);
  setDepth(modulation, depth);
}

void Transaction::removeModulationsOf(const std::string& name, Time time) {
  spend(graph().modulations.size() / 64);
  for (auto next = graph().modulations.begin(); next != graph().modulations.end();) {
    const model::Modulation& each = next++->first;
    if (each.from != name && each.node != name) continue;
    timing_.timeEdge(each.from, each.node, time);
    setDepth(model::Modulation(each), 0);
  }
}

}  // namespace iird::control
