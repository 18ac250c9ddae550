// The edits of a Transaction that take whole nodes and graphs: from files, and from the history.
#include "control/edits/transaction.hpp"
#include "model/holding.hpp"

namespace iird::control {

using nodes::Node;

/// Puts a node that has been checked in the place of the one by this name, or removes that one.
void Transaction::adopt(const std::string& name, std::optional<Node> node, Time time) {
  const Node* old = graph().find(name);
  if (old != nullptr && node) node->keepTakeOf(*old);
  if (old != nullptr ? *old == node : !node) return;
  edit(name, time);
  timing_.timeWholeNode(name, time);
  due_.nodes[name] = {.cause = cause_, .isSettled = true};
  replacedNodes_.insert(name);
  intent_.set.nodes[name] |= old != nullptr && node ? node->differencesFrom(*old) : Keys().set();
  if (node) {
    subject_.graph.nodes.insert_or_assign(name, std::move(*node));
  } else {
    subject_.graph.nodes.erase(name);
  }
}

void Transaction::adoptAll(model::Graph graph, Time time) {
  const model::Graph& running = subject_.graph;
  timing_.markWholesale();
  for (auto node = running.nodes.begin(); node != running.nodes.end();) {
    const std::string name = node++->first;
    if (!graph.nodes.contains(name)) adopt(name, std::nullopt, time);
  }
  for (auto& [name, node] : graph.nodes) adopt(name, std::move(node), time);
  rewire(time, running.node("out"));
  // So that a later message of the bundle does not lend them its time.
  const auto timeEdge = [&](const std::string& from, const std::string& to) {
    if (time) timing_.timeEdge(from, to, time);
  };
  for (auto next = running.routes.begin(); next != running.routes.end(); subject_.patience.breathe()) {
    const model::Route route = *next++;
    if (const model::Route* kept = graph.routes.find(route); kept != nullptr && *kept == route) continue;
    timeEdge(route.from.node, route.to.node);
    removeRoute(route);
  }
  for (const model::Route& route : graph.routes) {
    if (!running.routes.contains(route)) timeEdge(route.from.node, route.to.node);
    addRoute(route);
    subject_.patience.breathe();
  }
  model::Modulations depths = graph.modulations;
  for (const auto& entry : running.modulations) depths.emplace(entry.first, 0);
  for (const auto& [modulation, depth] : depths) {
    if (depth != running.depthOf(modulation)) timeEdge(modulation.from, modulation.node);
    setDepth(modulation, depth);
  }
  if (graph.held != running.held) rollback_.editHeld() = std::move(graph.held);
}

void Transaction::merge(model::Graph graph, Time time) {
  if (!occasion_.isRepeat()) return adoptAll(std::move(graph), time);
  for (auto& [name, node] : graph.nodes) {
    const Node* running = subject_.graph.find(name);
    if (running != nullptr && node.takeOver(*running, occasion_.editedSince->keysOf(name), format().rate))
      adopt(name, std::move(node), time);
  }
  for (const model::Route& route : graph.routes) {
    const model::Route* running = subject_.graph.routes.find(route);
    if (running != nullptr && *running != route) setGain(route, route.level, route.invert, time);
  }
  for (const auto& [modulation, depth] : graph.modulations) {
    if (subject_.graph.nodes.contains(modulation.from) && subject_.graph.nodes.contains(modulation.node))
      modulate(modulation, depth, time);
  }
}

void Transaction::replace(model::Graph graph, Time time) {
  adoptAll(std::move(graph), time);
  intent_ = {.loaded = model::KeptGraph(subject_.graph)};
}

/// Its file may have been replaced since the node was as it is here.
void Transaction::followFile(Node& node, const Node* running) {
  const int remembered = node.fileChannels;
  const bool isPlaying = running != nullptr && running->type() == node.type() && running->file() == node.file();
  try {
    node.fileChannels = isPlaying ? running->fileChannels : subject_.storage.channelsOf(node.file());
  } catch (const Refusal&) {  // it is waited for
  }
  due_.fileHasNewWidth = due_.fileHasNewWidth || node.fileChannels != remembered;
}

void Transaction::refitToFiles() {
  model::Graph fitted;
  nodes::Warnings warnings;
  subject_.patience.aside([&] {
    fitted = graph();
    model::runWhatFits(fitted, format(), {}, model::Holding::BehindFiles, warnings);
  });
  warn(std::move(warnings));
  adoptAll(std::move(fitted), {});
}

void Transaction::takeBack(History::Way way, const GraphDiff& step, const model::Overrides& overrides) {
  way_ = way;
  timing_.markWholesale();
  for (const model::Route& route : step.routes.added) removeRoute(route);
  for (const auto& [name, change] : step.nodes) {
    std::optional<Node> node = change.before;
    nodes::Warnings warnings;
    if (node && step.rate != format().rate) node->adapt(format().rate, warnings);
    warn(std::move(warnings));
    const Node* running = graph().find(name);
    if (node && running != nullptr) {
      Node overridden = *node;
      overridden.takeOver(*running, overrides.keysOf(name) & ~change.touched, format().rate);
      // The routes that come back must find the node as they left it.
      if (step.onlyValues || !wiresDifferently(overridden, *node)) node = std::move(overridden);
    }
    if (node && node->needsFile()) followFile(*node, running);
    if (!node)
      std::ranges::for_each(graph().routes.touching(name), [&](const model::Route& route) { removeRoute(route); });
    if (!node) removeModulationsOf(name, {});
    adopt(name, std::move(node), {});
  }
  for (const model::Route& route : step.routes.removed) {
    graph().node(route.from.node);
    graph().node(route.to.node);
    addRoute(route);
    subject_.patience.breathe();
  }
  for (const auto& [modulation, depth] : step.depthsBefore) setDepth(modulation, depth);
  if (step.heldBefore) rollback_.editHeld() = *step.heldBefore;
  rewire({}, graph().node("out"));
  // The Keeper restores all that the step names. Only what later messages set counts as a new edit.
  intent_ = {.takenBack = &step};
}

}  // namespace iird::control
