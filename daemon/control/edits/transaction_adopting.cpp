// The edits of a Transaction that take whole nodes and graphs: from files, and from the history.
#include "control/edits/transaction.hpp"
#include "model/holding.hpp"

namespace iird::control {

using nodes::Node;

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
    if (node && node->needsFile()) followFile(*node, running);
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

}  // namespace iird::control
