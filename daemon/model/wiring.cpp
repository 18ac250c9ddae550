#include "model/wiring.hpp"

#include <unordered_map>

#include "model/digraph.hpp"
#include "model/route_rules.hpp"

namespace iird::model {
namespace {

class Resolver {
 public:
  Resolver(const Graph& graph, const Format& format, Growth growth)
      : graph_(graph), format_(format), growth_(growth) {
    if (graph.nodes.size() > kMaxNodes + 2) refuse("a graph has at most {} nodes", kMaxNodes);
    if (graph.routes.size() > kMaxRoutes) refuse("a graph has at most {} routes", kMaxRoutes);
    indices_.reserve(graph.nodes.size());
    for (const auto& [name, node] : graph.nodes) {
      indices_[name] = vertices_.size();
      vertices_.push_back({&node});
      topology_.nodes.push_back({name, 1});
    }
    for (const Route& route : graph.routes) addRoute(route);
    if (graph.modulations.size() > kMaxModulations) refuse("a graph has at most {} modulations", kMaxModulations);
    for (const auto& [modulation, depth] : graph.modulations) addModulation(modulation, depth);
  }

  Survey survey() {
    const std::vector<int> depths = depthsOf(vertices_.size(), arcs_);
    if (std::ranges::count(depths, -1) > 0) refuseCycle(depths);
    for (const std::size_t index : orderOf(depths)) topology_.nodes[index].width = widthOf(vertices_[index]);
    for (std::size_t index = 0; index < routes_.size(); ++index) placeRoute(*routes_[index], arcs_[index]);
    for (std::size_t index = 0; index < vertices_.size(); ++index)
      total_.add(Footprint::ofNode(*vertices_[index].node, topology_.nodes[index].width, format_.rate));
    return {std::move(topology_), std::move(misfits_), total_};
  }

 private:
  struct Vertex {
    const Node* node;
    std::vector<std::size_t> incoming;    ///< arcs that are routes
    std::vector<std::size_t> modulators;  ///< and those that are modulations
    int highestTaken = 1;                 ///< the highest channel that a route out of it names
    int widestTarget = 1;                 ///< the widest fixed target of a route that takes all its channels
  };

  std::size_t indexOf(const Route& route, const Endpoint& endpoint) const {
    if (const auto found = indices_.find(endpoint.node); found != indices_.end()) return found->second;
    try {
      graph_.node(endpoint.node);
    } catch (const Refusal& unknown) {
      throw RouteRefusal(route, unknown.what());
    }
    return 0;
  }

  void addRoute(const Route& route) {
    const Arc arc{indexOf(route, route.from), indexOf(route, route.to)};
    Vertex& from = vertices_[arc.first];
    Vertex& to = vertices_[arc.second];
    if (const std::string fault = kindFault(route, from.node->type(), to.node->type()); !fault.empty())
      throw RouteRefusal(route, fault);
    from.highestTaken = std::max(from.highestTaken, route.from.last);
    const int target =
        route.to.first > 0 ? route.to.last - route.to.first + 1 : static_cast<int>(to.node->number(kChannels));
    if (route.from.first == 0) from.widestTarget = std::max(from.widestTarget, target);
    to.incoming.push_back(routes_.size());
    routes_.push_back(&route);
    arcs_.push_back(arc);
  }

  void addModulation(const Modulation& modulation, double depth) {
    if (graph_.held.nodes.contains(modulation.from) || graph_.held.nodes.contains(modulation.node)) return;
    try {
      if (!graph_.node(modulation.from).type().isModulator())
        refuse("{} is no lfo, follower or control; to follow its sound, route it to a follower", modulation.from);
      if (!graph_.node(modulation.node).has(*modulation.key)) refuse("of in and out, only level can be modulated");
    } catch (const Refusal& refusal) {
      throw ModulationRefusal(modulation, refusal.what());
    }
    const auto& [from, to] = arcs_.emplace_back(indices_.at(modulation.from), indices_.at(modulation.node));
    vertices_[to].modulators.push_back(arcs_.size() - 1);
    modulations_.push_back(&modulation);
    topology_.modulations.push_back({from, to, modulation.key, depth});
  }

  /// Every vertex without a depth has a predecessor without one, so walking backwards must come round.
  [[noreturn]] void refuseCycle(const std::vector<int>& depths) const {
    const auto arcInto = [&](std::size_t vertex) {
      std::vector<std::size_t> arcs = vertices_[vertex].incoming;
      arcs.insert(arcs.end(), vertices_[vertex].modulators.begin(), vertices_[vertex].modulators.end());
      return *std::ranges::find_if(arcs, [&](std::size_t arc) { return depths[arcs_[arc].first] < 0; });
    };
    auto start = static_cast<std::size_t>(std::ranges::find(depths, -1) - depths.begin());
    for (std::vector<bool> seen(depths.size()); !seen[start]; start = arcs_[arcInto(start)].first)
      seen[start] = true;
    std::vector<std::size_t> backwards{start};
    do {
      backwards.push_back(arcs_[arcInto(backwards.back())].first);
    } while (backwards.back() != start);
    std::string cycle;
    for (auto vertex = backwards.rbegin(); vertex != backwards.rend(); ++vertex) {
      cycle += (cycle.empty() ? "" : " -> ") + topology_.nodes[*vertex].name;
    }
    for (const std::size_t vertex : backwards) {
      if (const std::size_t arc = arcInto(vertex); arc >= routes_.size())
        throw ModulationRefusal(*modulations_[arc - routes_.size()], "it closes the cycle " + cycle);
    }
    throw RouteRefusal(*routes_[arcInto(start)], "it closes the cycle " + cycle);
  }

  int widthOf(const Vertex& vertex) const {
    const Ports ports = vertex.node->type().ports;
    if (ports == Ports::DeviceInput && growth_.inputs)
      return std::max({format_.inputs, vertex.highestTaken,
                       format_.inputs > 1 && vertex.widestTarget > 2 ? vertex.widestTarget : 0});
    const bool grows = ports == Ports::DeviceOutput && growth_.outputs;
    if (const std::optional<int> fixed = fixedWidth(*vertex.node, format_); fixed && !grows) return *fixed;
    int width = grows ? format_.outputs : vertex.incoming.empty() ? vertex.highestTaken : 1;
    for (const std::size_t index : vertex.incoming) {
      const Route& route = *routes_[index];
      const bool takesTheSum = grows && format_.outputs == 1 && route.to.first == 0;
      if (!takesTheSum) width = std::max(width, widthOffered(route, topology_.nodes[arcs_[index].first].width));
    }
    return width;
  }

  void placeRoute(const Route& route, Arc arc) {
    const int startWidth = topology_.nodes[arc.first].width;
    const int endWidth = topology_.nodes[arc.second].width;
    if (const std::string fault = widthFault(route, startWidth, endWidth); !fault.empty())
      return misfits_.push_back({RouteRefusal(route, fault), route.to.last > endWidth});
    topology_.routes.push_back(
        {arc.first, spanOf(route.from, startWidth), arc.second, spanOf(route.to, endWidth), route.gain()});
    total_.add(Footprint::ofRoute(connectionsOf(route, startWidth, endWidth)));
  }

  const Graph& graph_;
  Format format_;
  Growth growth_;
  std::unordered_map<std::string_view, std::size_t> indices_;
  std::vector<Vertex> vertices_;
  std::vector<const Route*> routes_;
  std::vector<const Modulation*> modulations_;
  std::vector<Arc> arcs_;  ///< of the routes, and then of the modulations
  Topology topology_;
  std::vector<Survey::Misfit> misfits_;
  Footprint total_;
};

}  // namespace

Survey surveyOf(const Graph& graph, const Format& format, Growth growth) {
  return Resolver(graph, format, growth).survey();
}

Topology resolve(const Graph& graph, const Format& format, Growth growth) {
  Survey survey = surveyOf(graph, format, growth);
  if (!survey.misfits.empty()) throw RouteRefusal(survey.misfits.front().refusal);
  if (const std::string excess = survey.total.excess(); !excess.empty()) throw Refusal(excess);
  return std::move(survey.topology);
}

Format widened(const Graph& graph, Format format, Growth growth) {
  for (const auto& [name, width] : resolve(graph, format, growth).nodes) {
    if (name == "in") format.inputs = width;
    if (name == "out") format.outputs = width;
  }
  return format;
}

}  // namespace iird::model
