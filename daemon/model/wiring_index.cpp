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
        stepsLeft_(64 + std::ssize(graph.nodes) + std::ssize(graph.routes) + std::ssize(graph.modulations)) {}

  bool apply(const Edits& edits) {
    if (graph_.nodes.size() > kMaxNodes + 2 || graph_.routes.size() > kMaxRoutes ||
        graph_.modulations.size() > kMaxModulations)
      return false;
    for (const Route& route : edits.routes.removed) count(route, -1);
    for (const Modulation& modulation : edits.modulations) index_.unlink(modulation);
    const auto fitsItsEnds = [&](const Route& route) {
      return kindFault(route, graph_.nodes.at(route.from.node).type(), graph_.nodes.at(route.to.node).type())
          .empty();
    };
    if (!std::ranges::all_of(edits.nodes, [&](const std::string& name) { return noteNode(name); })) return false;
    // All are linked before any is searched from, since a cycle may need several of them.
    std::vector<const Modulation*> linked;
    for (const Modulation& modulation : edits.modulations) {
      if (graph_.depthOf(modulation) == 0) continue;
      if (!fitsItsNodes(modulation)) return false;
      index_.link(modulation);
      linked.push_back(&modulation);
    }
    if (std::ranges::any_of(linked, [&](const Modulation* each) { return mayCloseCycle(each->from, each->node); }))
      return false;
    for (const Route& route : edits.routes.added) {
      if (!fitsItsEnds(route) || mayCloseCycle(route.from.node, route.to.node)) return false;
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

  bool fitsItsNodes(const Modulation& modulation) const {
    const Node* from = graph_.find(modulation.from);
    const Node* to = graph_.find(modulation.node);
    return from != nullptr && to != nullptr && from->type().isModulator() && to->has(*modulation.key);
  }

  bool noteNode(const std::string& name) {
    const auto [position, isNew] = index_.entries_.try_emplace(name);
    const Entry& entry = position->second;
    // A node that was held back may bring modulations with it, which the index has left out.
    if (isNew && index_.hasHeldModulations_) return false;
    const auto node = graph_.nodes.find(name);
    if (node == graph_.nodes.end()) {
      if (index_.hasHeldModulations_ || !entry.modulationsIn.empty() || !entry.modulationsOut.empty()) return false;
      index_.total_.add(entry.footprint, -1);
      index_.entries_.erase(position);
      return true;
    }
    unsettled_.push_back(name);
    const NodeType& type = node->second.type();
    return (type.takesSound() || graph_.routes.into(name).empty()) &&
           (type.isModulator() ? graph_.routes.from(name).empty() : entry.modulationsOut.empty());
  }

  /// Whether `visit` returns true for each node that a route or a modulation leads to from this one, or comes from.
  template <typename Visit>
  bool allNeighbours(const std::string& name, bool forwards, Visit visit) const {
    const Entry& entry = index_.entries_.at(name);
    const auto all = [&](const auto& range, auto end) { return std::all_of(range.begin(), range.end(), end); };
    if (forwards) {
      return all(graph_.routes.from(name), [&](const Route& route) { return visit(route.to.node); }) &&
             all(entry.modulationsOut, [&](const Modulation& each) { return visit(each.node); });
    }
    return all(graph_.routes.into(name), [&](const Route& route) { return visit(route.from.node); }) &&
           all(entry.modulationsIn, [&](const Modulation& each) { return visit(each.from); });
  }

  /// Looks forwards from the end and backwards from the start in turn, since either way may be short.
  bool mayCloseCycle(const std::string& start, const std::string& end) {
    if (start == end) return true;
    const auto never = [](const std::string& /*name*/) { return false; };
    if (allNeighbours(end, true, never) || allNeighbours(start, false, never)) return false;
    struct Search {
      std::vector<std::string_view> open;
      std::unordered_set<std::string_view> seen;
      std::size_t steps = 0;
    };
    Search forwards{{end}, {end}};
    Search backwards{{start}, {start}};
    while (!forwards.open.empty() && !backwards.open.empty()) {
      const bool goesForwards = forwards.steps <= backwards.steps;
      Search& search = goesForwards ? forwards : backwards;
      const Search& other = goesForwards ? backwards : forwards;
      const std::string name(search.open.back());
      search.open.pop_back();
      const bool staysApart = allNeighbours(name, goesForwards, [&](const std::string& next) {
        ++search.steps;
        if (--stepsLeft_ < 0 || other.seen.contains(next)) return false;
        if (search.seen.insert(next).second) search.open.push_back(next);
        return true;
      });
      if (!staysApart) return true;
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

void WiringIndex::check(const Graph& graph, const Format& format, const Edits& edits) {
  if (!std::exchange(known_, false) || !Edit(*this, graph, format).apply(edits)) learn(graph, format);
  known_ = true;
}

void WiringIndex::learn(const Graph& graph, const Format& format) {
  const Topology topology = resolve(graph, format);
  entries_.clear();
  total_ = {};
  auto node = graph.nodes.begin();
  for (const auto& [name, width] : topology.nodes) recount(entries_[name] = {width}, (node++)->second, format.rate);
  for (const Route& route : graph.routes) count(route, 1);
  hasHeldModulations_ = topology.modulations.size() < graph.modulations.size();
  for (const auto& [modulation, depth] : graph.modulations) {
    if (entries_.contains(modulation.from) && entries_.contains(modulation.node)) link(modulation);
  }
}

void WiringIndex::link(const Modulation& modulation) {
  entries_.at(modulation.from).modulationsOut.insert(modulation);
  entries_.at(modulation.node).modulationsIn.insert(modulation);
}

void WiringIndex::unlink(const Modulation& modulation) {
  if (const auto from = entries_.find(modulation.from); from != entries_.end())
    from->second.modulationsOut.erase(modulation);
  if (const auto to = entries_.find(modulation.node); to != entries_.end())
    to->second.modulationsIn.erase(modulation);
}

void WiringIndex::count(const Route& route, int times) {
  Entry& start = entries_.at(route.from.node);
  Entry& end = entries_.at(route.to.node);
  const auto tally = [times](Tally& counts, int number) {
    counts[number] += times;
    if (counts[number] == 0) counts.erase(number);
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
