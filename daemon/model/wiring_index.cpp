#include "model/wiring_index.hpp"

#include <deque>
#include <unordered_set>
#include <utility>

#include "model/route_rules.hpp"
#include "model/wiring.hpp"

namespace iird::model {

/// Each step returns false if it finds a fault, or once it has cost about as much as checking the whole graph
/// would.
class WiringIndex::Edit {
 public:
  Edit(WiringIndex& index, const Graph& graph, const Format& format)
      : index_(index),
        graph_(graph),
        format_(format),
        stepsLeft_(64 + std::ssize(graph.nodes) + std::ssize(graph.routes)) {}

  bool apply(const std::vector<std::string>& nodes, const RouteChanges& routes) {
    if (graph_.nodes.size() > kMaxNodes + 2 || graph_.routes.size() > kMaxRoutes) return false;
    for (const Route& route : routes.removed) count(route, -1);
    const auto fitsItsEnds = [&](const Route& route) {
      return kindFault(route, graph_.nodes.at(route.from.node).type(), graph_.nodes.at(route.to.node).type())
          .empty();
    };
    if (!std::ranges::all_of(nodes, [&](const std::string& name) { return noteNode(name); })) return false;
    for (const Route& route : routes.added) {
      if (!fitsItsEnds(route) || mayCloseCycle(route)) return false;
      count(route, 1);
      doubtful_.push_back(&route);
    }
    return settleWidths() && index_.total_.excess().empty() &&
           std::ranges::all_of(doubtful_, [&](const Route* route) {
             return widthFault(*route, index_.entries_.at(route->from.node).width,
                               index_.entries_.at(route->to.node).width)
                 .empty();
           });
  }

 private:
  void count(const Route& route, int times) {
    index_.count(route, times);
    unsettled_.insert(unsettled_.end(), {route.from.node, route.to.node});
  }

  bool noteNode(const std::string& name) {
    Entry& entry = index_.entries_[name];
    const auto node = graph_.nodes.find(name);
    if (node == graph_.nodes.end()) {
      index_.total_.add(entry.footprint, -1);
      index_.entries_.erase(name);
      return true;
    }
    unsettled_.push_back(name);
    const NodeType& type = node->second.type();
    return (type.takesSound() || graph_.routes.into(name).empty()) &&
           (!type.isModulator() || graph_.routes.from(name).empty());
  }

  /// Looks forwards from the route's end and backwards from its start in turn, since either may be short.
  bool mayCloseCycle(const Route& route) {
    if (route.from.node == route.to.node) return true;
    struct Search {
      std::vector<std::string_view> open;
      std::unordered_set<std::string_view> seen;
      std::size_t steps = 0;
    };
    Search forwards{{route.to.node}, {route.to.node}};
    Search backwards{{route.from.node}, {route.from.node}};
    const auto expand = [&](Search& search, const auto& routes, Endpoint Route::*end, const Search& other) {
      for (const Route& each : routes) {
        const std::string& name = (each.*end).node;
        ++search.steps;
        if (--stepsLeft_ < 0 || other.seen.contains(name)) return false;
        if (search.seen.insert(name).second) search.open.push_back(name);
      }
      return true;
    };
    if (graph_.routes.from(route.to.node).empty() || graph_.routes.into(route.from.node).empty()) return false;
    while (!forwards.open.empty() && !backwards.open.empty()) {
      Search& search = forwards.steps <= backwards.steps ? forwards : backwards;
      const std::string name(search.open.back());
      search.open.pop_back();
      if (&search == &forwards ? !expand(forwards, graph_.routes.from(name), &Route::to, backwards)
                               : !expand(backwards, graph_.routes.into(name), &Route::from, forwards))
        return true;
    }
    return false;
  }

  bool settleWidths() {
    for (; !unsettled_.empty(); unsettled_.pop_front()) {
      const auto node = graph_.nodes.find(unsettled_.front());
      if (node == graph_.nodes.end()) continue;
      Entry& entry = index_.entries_.at(node->first);
      const Tally& demands = entry.offers.empty() ? entry.takes : entry.offers;
      const int width =
          fixedWidth(node->second, format_).value_or(demands.empty() ? 1 : std::max(demands.rbegin()->first, 1));
      if (width != entry.width) resize(node->first, entry, width);
      index_.recount(entry, node->second, format_.rate);
      if (--stepsLeft_ < 0) return false;
    }
    return true;
  }

  void resize(const std::string& name, Entry& entry, int width) {
    const std::size_t first = doubtful_.size();
    for (const Route& route : graph_.routes.into(name)) doubtful_.push_back(&route);
    for (const Route& route : graph_.routes.from(name)) {
      doubtful_.push_back(&route);
      unsettled_.push_back(route.to.node);
    }
    const auto own = std::span(doubtful_).subspan(first);
    for (const Route* route : own) index_.count(*route, -1);
    entry.width = width;
    for (const Route* route : own) index_.count(*route, 1);
    stepsLeft_ -= std::ssize(own);
  }

  WiringIndex& index_;
  const Graph& graph_;
  const Format& format_;
  std::ptrdiff_t stepsLeft_;
  std::deque<std::string> unsettled_;   ///< nodes whose width may have changed
  std::vector<const Route*> doubtful_;  ///< routes that may not fit
};

void WiringIndex::check(const Graph& graph, const Format& format, const std::vector<std::string>& nodes,
                        const RouteChanges& routes) {
  if (!std::exchange(known_, false) || !Edit(*this, graph, format).apply(nodes, routes)) learn(graph, format);
  known_ = true;
}

void WiringIndex::learn(const Graph& graph, const Format& format) {
  const Topology topology = resolve(graph, format);
  entries_.clear();
  total_ = {};
  auto node = graph.nodes.begin();
  for (const auto& [name, width] : topology.nodes) recount(entries_[name] = {width}, (node++)->second, format.rate);
  for (const Route& route : graph.routes) count(route, 1);
}

void WiringIndex::count(const Route& route, int times) {
  Entry& start = entries_.at(route.from.node);
  Entry& end = entries_.at(route.to.node);
  const auto tally = [times](Tally& counts, int number) {
    if ((counts[number] += times) == 0) counts.erase(number);
  };
  tally(end.offers, widthOffered(route, start.width));
  tally(start.takes, route.from.last);
  total_.add(Footprint::ofRoute(connectionsOf(route, start.width, end.width)), times);
}

void WiringIndex::recount(Entry& entry, const Node& node, double rate) {
  total_.add(entry.footprint, -1);
  entry.footprint = Footprint::ofNode(node, entry.width, rate);
  total_.add(entry.footprint);
}

}  // namespace iird::model
