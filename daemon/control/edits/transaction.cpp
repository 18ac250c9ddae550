#include "control/edits/transaction.hpp"

#include <utility>

#include "model/holding.hpp"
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
  uncheckedRoutes_.noteAdded(route);
}

void Transaction::removeRoute(const model::Route& ends) {
  if (graph_.held.routes.contains(ends)) editHeld().routes.erase(ends);
  const model::Route* route = graph_.routes.find(ends);
  if (route == nullptr) return;
  routeChanges_.noteRemoved(*route);
  uncheckedRoutes_.noteRemoved(*route);
  graph_.routes.erase(ends);
}

model::Held& Transaction::editHeld() {
  if (!heldBefore_) heldBefore_ = graph_.held;
  return graph_.held;
}

void Transaction::timeRoute(const model::Route& route, Time time) {
  routeTimes_[{route.from.node, route.to.node}] = time;
}

/// Routes that were given no time share the bundle's, so that those which replace one another cross evenly.
patch::FadeTimes Transaction::fadeTimes() const {
  patch::FadeTimes times{wiringTime_};
  times.headStart = lateness.headStart();
  for (const auto& [nodes, time] : routeTimes_) times.between[nodes] = time.value_or(wiringTime_);
  return times;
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
  if (parameter == nodes::kPosition && node.playsFile() && !isCatchingUp()) node.trigger();
  warn(std::move(warnings));
}

void Transaction::trigger(const std::string& name) {
  if (const Node& node = graph_.node(name); node.playsFile() && !node.isOn(nodes::kPlaying))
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
  graph_.node(route.from.node);
  rewire(time, graph_.node(route.to.node));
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
  hasNewModulation_ = hasNewModulation_ || before == 0;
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

/// Puts a node that has been checked in the place of the one by this name, or removes that one.
void Transaction::adopt(const std::string& name, std::optional<Node> node, Time time) {
  const Node* old = graph_.find(name);
  if (old != nullptr && node) node->keepTakeOf(*old);
  if (old != nullptr ? *old == node : !node) return;
  Edit& entry = edit(name, time);
  entry.times = {};
  entry.adopted = true;
  entry.set.set();
  entry.setByName.reset();
  if (node) {
    graph_.nodes.insert_or_assign(name, std::move(*node));
  } else {
    graph_.nodes.erase(name);
  }
}

void Transaction::adoptAll(model::Graph graph, Time time) {
  for (auto node = graph_.nodes.begin(); node != graph_.nodes.end();) {
    const std::string name = node++->first;
    if (!graph.nodes.contains(name)) adopt(name, std::nullopt, time);
  }
  for (auto& [name, node] : graph.nodes) adopt(name, std::move(node), time);
  rewire(time, graph_.node("out"));
  for (auto next = graph_.routes.begin(); next != graph_.routes.end(); patience_.breathe()) {
    const model::Route route = *next++;
    if (const model::Route* kept = graph.routes.find(route); kept == nullptr || *kept != route) removeRoute(route);
  }
  for (const model::Route& route : graph.routes) {
    addRoute(route);
    patience_.breathe();
  }
  for (const auto& entry : model::Modulations(graph_.modulations))
    setDepth(entry.first, graph.depthOf(entry.first));
  for (const auto& [modulation, depth] : graph.modulations) setDepth(modulation, depth);
  if (graph.held != graph_.held) editHeld() = std::move(graph.held);
}

void Transaction::replace(model::Graph graph, Time time) {
  if (!replaced) replaced = graph_;
  adoptAll(std::move(graph), time);
}

/// Its file may have been replaced since the node was as it is here.
void Transaction::followFile(Node& node, const Node* running) {
  const int remembered = node.fileChannels;
  const bool isPlaying = running != nullptr && running->type() == node.type() && running->file() == node.file();
  try {
    node.fileChannels = isPlaying ? running->fileChannels : storage_.channelsOf(node.file());
  } catch (const Refusal&) {  // it is waited for
  }
  fileWasReplaced_ = fileWasReplaced_ || node.fileChannels != remembered;
}

void Transaction::refitToFiles() {
  model::Graph graph;
  nodes::Warnings warnings;
  patience_.aside([&] {
    graph = graph_;
    model::runWhatFits(graph, format_, {}, model::Holding::BehindFiles, warnings);
  });
  warn(std::move(warnings));
  adoptAll(std::move(graph), {});
}

void Transaction::takeBack(const GraphDiff& changes, const AutomaticValues& automatic) {
  if (changes.wholesale) replaced = graph_;
  for (const model::Route& route : changes.routes.added) removeRoute(route);
  for (const auto& [name, change] : changes.nodes) {
    std::optional<Node> node = change.before;
    nodes::Warnings warnings;
    if (node && changes.rate != format_.rate) node->adapt(format_.rate, warnings);
    warn(std::move(warnings));
    const Node* running = graph_.find(name);
    if (node && running != nullptr && !changes.wholesale)
      node->takeOver(*running, automatic.keysOf(name) & ~change.namedKeys(), format_.rate);
    if (node && node->playsFile()) followFile(*node, running);
    if (!node)
      std::ranges::for_each(graph_.routes.touching(name), [&](const model::Route& route) { removeRoute(route); });
    if (!node) removeModulationsOf(name, {});
    adopt(name, std::move(node), {});
  }
  for (const model::Route& route : changes.routes.removed) {
    graph_.node(route.from.node);
    graph_.node(route.to.node);
    addRoute(route);
    patience_.breathe();
  }
  for (const auto& [modulation, depth] : changes.depthsBefore) setDepth(modulation, depth);
  if (changes.heldBefore) editHeld() = *changes.heldBefore;
  rewire({}, graph_.node("out"));
}

void Transaction::hasten(Time time) { hastened_ = time; }

void Transaction::hastenAll(patch::Patcher& patcher) const {
  patcher.hastenRoutes(hastened_->value_or(wiringTime_));
  if (!*hastened_) return;
  for (const auto& entry : graph_.nodes) {
    patience_.breathe();
    patcher.hasten(entry.first, nodes::kType, **hastened_);
    for (const nodes::Parameter* clock : nodes::glidingParameters())
      patcher.hasten(entry.first, *clock, **hastened_);
  }
}

void Transaction::warnOfUnused(const Node& node, Edit& edit) {
  const Keys keys = std::exchange(edit.setByName, {});
  for (const nodes::Parameter* row : nodes::parameters()) {
    if (!keys[row->index] || node.uses(*row)) continue;
    if (node.get(*row, format_.rate) == edit.before.value_or(Node()).get(*row, format_.rate)) continue;
    warn({fmt::format("{} has no effect on this {}; it is kept for when it has", row->name(), node.type().name())});
  }
}

void Transaction::settle(const std::string& name, Edit& edit) {
  const auto found = graph_.nodes.find(name);
  if (found == graph_.nodes.end() || found->second == edit.before) return;
  Node& node = found->second;
  cause_ = edit.cause;
  if (!edit.adopted) {
    nodes::Warnings warnings;
    node.settle(format_.rate, warnings, edit.before ? &*edit.before : nullptr);
    if (nodes::isHalfSpecified(node) && !(edit.before && nodes::isHalfSpecified(*edit.before)))
      warnings.emplace_back("a specification takes effect once both pass and stop are set");
    warn(std::move(warnings));
    warnOfUnused(node, edit);
    // A file that starts again is opened again, and may have gone or changed.
    if (node.playsFile()) {
      const bool playsOn = edit.before && nodes::settingsOf(*edit.before, format_.rate).layout ==
                                              nodes::settingsOf(node, format_.rate).layout;
      node.fileChannels = playsOn ? edit.before->fileChannels : storage_.channelsOf(node.file());
      if (edit.before && edit.before->type() == node.type() && edit.before->file() == node.file())
        fileWasReplaced_ = fileWasReplaced_ || node.fileChannels != edit.before->fileChannels;
    }
  }
  if (wiringCause_ == nullptr && edit.before && wiresDifferently(*edit.before, node)) rewire(edit.lastTime, node);
}

/// The index knows nothing of modulations, so the whole graph is then checked.
bool Transaction::mayBreakModulations() {
  const auto changesPorts = [&](const auto& entry) {
    const Node* node = graph_.find(entry.first);
    return node != nullptr && entry.second.before && node->type().ports != entry.second.before->type().ports;
  };
  return std::exchange(hasNewModulation_, false) ||
         (!graph_.modulations.empty() &&
          (!uncheckedRoutes_.onlyLevels() || std::ranges::any_of(edits_, changesPorts)));
}

void Transaction::validate() {
  const protocol::Message* current = cause_;
  if (!hasEdits()) return;
  std::string subject;
  std::vector<std::string> names;
  try {
    for (auto& [name, edit] : edits_) {
      subject = name;
      settle(name, edit);
      patience_.breathe();
    }
    subject.clear();
    cause_ = wiringCause_ != nullptr ? wiringCause_ : current;
    if (std::exchange(fileWasReplaced_, false)) refitToFiles();
    for (const auto& entry : edits_) names.push_back(entry.first);
    checked_ = true;
    if (mayBreakModulations()) wiring_.forget();
    const auto check = [&] { wiring_.check(graph_, format_, names, uncheckedRoutes_); };
    constexpr std::size_t kMany = 1000;
    names.size() + uncheckedRoutes_.added.size() + uncheckedRoutes_.removed.size() > kMany ? patience_.aside(check)
                                                                                           : check();
    uncheckedRoutes_ = {};
  } catch (const Refusal& refusal) {
    const bool named = subject.empty() || cause_->address.starts_with("/node/" + subject + "/");
    throw MessageRefusal(*cause_, named ? refusal.what() : fmt::format("node '{}': {}", subject, refusal.what()));
  }
  cause_ = current;
}

/// What no message set directly, such as a cutoff that follows from a specification, takes the last message's time.
patch::Times Transaction::timesOf(const Edit& edit, const Node& node) const {
  const double usual = node.number(nodes::kGlide);
  patch::Times times{edit.lastTime.value_or(usual)};
  times.headStart = lateness.headStart();
  for (const auto& [clock, time] : edit.times) {
    if (time != edit.lastTime) times.own[clock] = time.value_or(usual);
  }
  return times;
}

GraphDiff Transaction::commit(patch::Patcher& patcher) {
  GraphDiff changes{.wholesale = replaced.has_value(), .rate = format_.rate};
  checked_ = false;
  bool membersChanged = false;
  for (auto& [name, edit] : std::exchange(edits_, {})) {
    patience_.breathe();
    const auto found = graph_.nodes.find(name);
    const bool exists = found != graph_.nodes.end();
    if (exists && edit.afterJump) patcher.setNode(name, edit.afterJump->first, edit.afterJump->second);
    if (exists) patcher.setNode(name, nodes::settingsOf(found->second, format_.rate), timesOf(edit, found->second));
    for (const auto& [clock, time] : edit.times) {
      if (exists && time) patcher.hasten(name, *clock, *time);
    }
    if (exists ? found->second == edit.before : !edit.before) continue;
    membersChanged = membersChanged || !exists || !edit.before || wiresDifferently(*edit.before, found->second);
    changes.keepsNodesAndRoutes = changes.keepsNodesAndRoutes && exists && edit.before;
    changes.nodes.emplace_hint(changes.nodes.end(), name, GraphDiff::Node{std::move(edit.before), edit.set});
  }
  changes.routes = std::exchange(routeChanges_, {});
  for (const auto& [modulation, before] : std::exchange(depthsBefore_, {})) {
    const double after = graph_.depthOf(modulation);
    if (after != before) changes.depthsBefore.emplace(modulation, before);
    changes.onlyValues = changes.onlyValues && (after == 0) == (before == 0);
  }
  if (heldBefore_ != graph_.held) changes.heldBefore = std::move(heldBefore_);
  heldBefore_.reset();
  changes.keepsNodesAndRoutes =
      changes.keepsNodesAndRoutes && changes.routes.onlyLevels() && !changes.heldBefore && !changes.wholesale;
  changes.onlyValues = changes.onlyValues && changes.keepsNodesAndRoutes;
  if (membersChanged || !changes.routes.empty() || !changes.depthsBefore.empty())
    patcher.setTopology([&graph = graph_, &format = format_] { return model::resolve(graph, format); },
                        fadeTimes());
  if (hastened_) hastenAll(patcher);
  return changes;
}

}  // namespace iird::control
