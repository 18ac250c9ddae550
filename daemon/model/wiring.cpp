#include "model/wiring.hpp"

#include <numeric>
#include <unordered_map>

#include "engine/digraph.hpp"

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
  }

  engine::Topology resolve() {
    const std::vector<int> depths = engine::depthsOf(vertices_.size(), arcs_);
    if (std::ranges::count(depths, -1) > 0) refuseCycle(depths);
    std::vector<std::size_t> order(vertices_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t index) { return depths[index]; });
    for (const std::size_t index : order) topology_.nodes[index].width = widthOf(vertices_[index]);
    for (std::size_t index = 0; index < routes_.size(); ++index) placeRoute(*routes_[index], arcs_[index]);
    checkTotals();
    return std::move(topology_);
  }

 private:
  struct Vertex {
    const Node* node;
    std::vector<std::size_t> incoming{};
    int highestTaken = 1;  ///< the highest channel that a route out of it names
    int widestTarget = 1;  ///< the widest fixed target of a route that takes all its channels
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
    const engine::Arc arc{indexOf(route, route.from), indexOf(route, route.to)};
    Vertex& from = vertices_[arc.first];
    Vertex& to = vertices_[arc.second];
    if (from.node->type() == NodeType::Output) throw RouteRefusal(route, "no route can start at out");
    if (to.node->type() == NodeType::Input) throw RouteRefusal(route, "no route can end at in");
    if (isSource(to.node->type()))
      throw RouteRefusal(route, fmt::format("{} is a source and has no input", route.to.node));
    from.highestTaken = std::max(from.highestTaken, route.from.last);
    const int target =
        route.to.first > 0 ? route.to.last - route.to.first + 1 : static_cast<int>(to.node->number(Key::Channels));
    if (route.from.first == 0) from.widestTarget = std::max(from.widestTarget, target);
    to.incoming.push_back(routes_.size());
    routes_.push_back(&route);
    arcs_.push_back(arc);
  }

  /// Every vertex without a depth has a predecessor without one, so walking backwards must come round.
  [[noreturn]] void refuseCycle(const std::vector<int>& depths) const {
    const auto routeInto = [&](std::size_t vertex) {
      return *std::ranges::find_if(vertices_[vertex].incoming,
                                   [&](std::size_t route) { return depths[arcs_[route].first] < 0; });
    };
    auto start = static_cast<std::size_t>(std::ranges::find(depths, -1) - depths.begin());
    for (std::vector<bool> seen(depths.size()); !seen[start]; start = arcs_[routeInto(start)].first)
      seen[start] = true;
    std::vector<std::size_t> backwards{start};
    do {
      backwards.push_back(arcs_[routeInto(backwards.back())].first);
    } while (backwards.back() != start);
    std::string cycle;
    for (auto vertex = backwards.rbegin(); vertex != backwards.rend(); ++vertex) {
      cycle += (cycle.empty() ? "" : " -> ") + topology_.nodes[*vertex].name;
    }
    throw RouteRefusal(*routes_[routeInto(start)], "it closes the cycle " + cycle);
  }

  engine::Span spanOf(const Endpoint& endpoint, std::size_t vertex) const {
    if (endpoint.first == 0) return {0, topology_.nodes[vertex].width};
    return {endpoint.first - 1, endpoint.last - endpoint.first + 1};
  }

  int widthOf(const Vertex& vertex) const {
    const Node& node = *vertex.node;
    if (node.number(Key::Channels) > 0) return static_cast<int>(node.number(Key::Channels));
    if (node.type() == NodeType::File) return node.fileChannels;
    if (node.type() == NodeType::Input) {
      if (!growth_.inputs) return format_.inputs;
      return std::max({format_.inputs, vertex.highestTaken,
                       format_.inputs > 1 && vertex.widestTarget > 2 ? vertex.widestTarget : 0});
    }
    const bool isOutput = node.type() == NodeType::Output;
    if (isOutput && !growth_.outputs) return format_.outputs;
    int width = isOutput ? format_.outputs : vertex.incoming.empty() ? vertex.highestTaken : 1;
    for (const std::size_t index : vertex.incoming) {
      const Route& route = *routes_[index];
      const int offered = spanOf(route.from, arcs_[index].first).count;
      if (route.to.first > 0) {
        width = std::max(width, route.to.last);
      } else if (!isOutput || format_.outputs > 1) {  // a single output takes the sum
        width = std::max(width, offered);
      }
    }
    return width;
  }

  void checkWithin(const Route& route, const Endpoint& endpoint, std::size_t vertex) const {
    const int width = topology_.nodes[vertex].width;
    if (endpoint.last <= width && width > 0) return;
    const char* hint = endpoint.node == "in"    ? " (see audio.inputs)"
                       : endpoint.node == "out" ? " (see audio.outputs)"
                                                : "";
    throw RouteRefusal(route,
                       fmt::format("{} has {} channel{}{}", endpoint.node, width, width == 1 ? "" : "s", hint));
  }

  void placeRoute(const Route& route, engine::Arc arc) {
    checkWithin(route, route.from, arc.first);
    checkWithin(route, route.to, arc.second);
    const engine::Span from = spanOf(route.from, arc.first);
    const engine::Span to = spanOf(route.to, arc.second);
    if (from.count != to.count && from.count != 1 && to.count != 1) {
      throw RouteRefusal(route,
                         fmt::format("{} channels cannot go into {}; the widths must be equal, or one of them 1",
                                     from.count, to.count));
    }
    topology_.routes.push_back({arc.first, from, arc.second, to});
  }

  void checkTotals() const {
    int channels = 0;
    int delayed = 0;
    int files = 0;
    int connections = 0;
    for (std::size_t index = 0; index < vertices_.size(); ++index) {
      const NodeType type = vertices_[index].node->type();
      channels += topology_.nodes[index].width;
      delayed += type == NodeType::Delay ? topology_.nodes[index].width : 0;
      files += type == NodeType::File ? 1 : 0;
    }
    for (const auto& route : topology_.routes) connections += std::max(route.fromSpan.count, route.toSpan.count);
    if (channels > kMaxNodeChannels)
      refuse("the nodes have {} channels in all; the limit is {}", channels, kMaxNodeChannels);
    if (delayed > kMaxDelayChannels)
      refuse("the delays have {} channels in all; the limit is {}", delayed, kMaxDelayChannels);
    if (files > kMaxFileNodes) refuse("a graph has at most {} nodes of type file", kMaxFileNodes);
    if (connections > kMaxConnections)
      refuse("the routes join {} pairs of channels; the limit is {}", connections, kMaxConnections);
  }

  const Graph& graph_;
  Format format_;
  Growth growth_;
  std::unordered_map<std::string_view, std::size_t> indices_;
  std::vector<Vertex> vertices_;
  std::vector<const Route*> routes_;
  std::vector<engine::Arc> arcs_;
  engine::Topology topology_;
};

}  // namespace

engine::Topology resolve(const Graph& graph, const Format& format, Growth growth) {
  return Resolver(graph, format, growth).resolve();
}

Format widened(const Graph& graph, Format format, Growth growth) {
  for (const auto& [name, width] : resolve(graph, format, growth).nodes) {
    if (name == "in") format.inputs = width;
    if (name == "out") format.outputs = width;
  }
  return format;
}

}  // namespace iird::model
