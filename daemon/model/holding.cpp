#include "model/holding.hpp"

#include "model/footprint.hpp"

namespace iird::model {
namespace {

std::set<std::string> nodesBehindFiles(const Graph& graph) {
  std::vector<std::string> open;
  for (const auto& [name, node] : graph.nodes) {
    if (node.type().takesWidthFromFile) open.push_back(name);
  }
  std::set<std::string> found(open.begin(), open.end());
  while (!open.empty()) {
    const auto routes = graph.routes.from(open.back());
    open.pop_back();
    for (const Route& route : routes) {
      if (found.insert(route.to.node).second) open.push_back(route.to.node);
    }
  }
  return found;
}

void hold(Graph& graph, const Route& route) {
  graph.routes.erase(route);
  graph.held.routes.insert(route);
}

/// The largest first, so that as few as possible are missed.
void holdCostliest(Graph& graph, const Survey& survey, double rate, Warnings& warnings) {
  std::vector<std::pair<std::int64_t, std::string>> costs;
  for (const auto& [name, width] : survey.topology.nodes) {
    const Node& node = graph.nodes.at(name);
    if (!node.type().isPort()) costs.emplace_back(Footprint::ofNode(node, width, rate).bytes, name);
  }
  if (costs.empty()) throw Refusal(survey.total.excess());
  std::ranges::sort(costs);
  for (std::int64_t bytes = survey.total.bytes; bytes > memoryBudget() && !costs.empty(); costs.pop_back()) {
    const auto& [cost, name] = costs.back();
    bytes -= cost;
    for (const Route& route : graph.routes.touching(name)) hold(graph, route);
    graph.held.nodes.insert(graph.nodes.extract(name));
    warnings.push_back(fmt::format("node '{}' is held back with its routes: {}", name, survey.total.excess()));
  }
}

void holdBackMisfits(Graph& graph, const Format& format, Growth growth, Holding holding, Warnings& warnings) {
  if (holding == Holding::Nothing) return;
  const std::set<std::string> behindFiles = nodesBehindFiles(graph);
  while (true) {
    const Survey survey = surveyOf(graph, format, growth);
    for (const auto& [refusal, lacksEnd] : survey.misfits) {
      if (holding != Holding::Anything && (lacksEnd || !behindFiles.contains(refusal.route.from.node)))
        throw RouteRefusal(refusal);
      hold(graph, refusal.route);
      warnings.push_back(fmt::format("{}; it is held back until it fits", refusal.what()));
    }
    if (!survey.misfits.empty()) continue;
    if (holding != Holding::Anything || survey.total.bytes <= memoryBudget()) return;
    holdCostliest(graph, survey, format.rate, warnings);
  }
}

void readmit(Graph& graph, const Format& format, Growth growth) {
  if (graph.held.empty()) return;
  Graph whole{graph.nodes, graph.routes, graph.modulations};
  whole.nodes.insert(graph.held.nodes.begin(), graph.held.nodes.end());
  for (const Route& route : graph.held.routes) {
    if (whole.nodes.contains(route.from.node) && whole.nodes.contains(route.to.node)) whole.routes.insert(route);
  }
  try {
    Warnings told;
    holdBackMisfits(whole, format, growth, Holding::Anything, told);
    resolve(whole, format, growth);
  } catch (const Refusal&) {  // such as a cycle with a route that has been added since
    return;
  }
  const bool displaces =
      std::any_of(whole.held.routes.begin(), whole.held.routes.end(),
                  [&](const Route& route) { return graph.routes.contains(route); }) ||
      std::ranges::any_of(whole.held.nodes, [&](const auto& entry) { return graph.nodes.contains(entry.first); });
  if (!displaces) graph = std::move(whole);
}

}  // namespace

void runWhatFits(Graph& graph, const Format& format, Growth growth, Holding holding, Warnings& warnings) {
  holdBackMisfits(graph, format, growth, holding, warnings);
  readmit(graph, format, growth);
}

}  // namespace iird::model
