// Starts a patcher in the middle of the changes that a Snapshot holds.
#include "model/digraph.hpp"
#include "model/route_rules.hpp"
#include "patch/crossfading.hpp"
#include "patch/gliding.hpp"
#include "patch/modulating.hpp"
#include "patch/patcher.hpp"

namespace iird::patch {
namespace {

/// A number that has been written to a file and read again is no longer quite the same.
bool isAbout(double one, double other) { return std::abs(one - other) <= 1e-6 * std::abs(other); }

/// A snapshot fitted to a graph, which may have changed since: a cue's values go at a stop on purpose, and a card
/// may have other channels. An edge that the graph now has otherwise is as the graph has it, at once.
class Resumption {
 public:
  Resumption(Snapshot snapshot, const model::Graph& graph, const Topology& topology, double rate)
      : snapshot_(std::move(snapshot)), graph_(graph), resting_(topology), rate_(rate) {
    for (const auto& [label, leaving] : snapshot_.leaving) resting_.nodes.push_back({label, leaving.width});
    if (snapshot_.routes.empty() && snapshot_.depths.empty()) return;
    for (const auto& node : resting_.nodes) indices_.emplace(node.name, indices_.size());
    fitRoutes();
    fitDepths();
    if (!hasCycle()) return;
    snapshot_.routes.clear();
    snapshot_.depths.clear();
    resting_.routes = topology.routes;
    resting_.modulations = topology.modulations;
  }

  const Snapshot& snapshot() const { return snapshot_; }
  /// With the nodes that are leaving, and without the edges that the snapshot has.
  const Topology& resting() const { return resting_; }

  const nodes::Node* find(const std::string& label) const {
    const auto leaving = snapshot_.leaving.find(label);
    return leaving != snapshot_.leaving.end() ? &leaving->second.node : graph_.find(label);
  }

  /// Where the node's glides lead.
  Settings settingsAtEnd(const std::string& label) const {
    Settings settings = nodes::settingsOf(*find(label), rate_);
    if (!snapshot_.leaving.contains(label)) return settings;
    forEachValue(label,
                 [&](std::size_t glide, const Snapshot::Line& line) { settings.targets[glide].value = line.to; });
    return settings;
  }

  /// Where they are now. A bypass is at its beginning, since its fade can be joined only once it has been planned.
  Settings settingsNow(const std::string& label) const {
    Settings settings = settingsAtEnd(label);
    forEachValue(label, [&](std::size_t glide, const Snapshot::Line& line) {
      double& value = settings.targets[glide].value;
      if (line.milliseconds > 0) value = glide == glideOf(nodes::kBypass) ? 1 - value : line.from;
    });
    return settings;
  }

  /// The same of the voice that the node is crossfaded from, if it is. Later edits move both voices wherever their
  /// values are equal, so a value that is about equal is made so.
  Settings firstSettings(const std::string& label) const {
    Settings now = settingsNow(label);
    const auto crossfade = snapshot_.crossfades.find(label);
    if (crossfade == snapshot_.crossfades.end()) return now;
    Settings before = nodes::settingsOf(crossfade->second.before, rate_);
    for (std::size_t glide = 0; glide < now.targets.size(); ++glide) {
      Target& own = before.targets[glide];
      if (!isTuning(own) || isAbout(own.value, now.targets[glide].value)) own = now.targets[glide];
    }
    return before;
  }

 private:
  template <typename Visit>
  void forEachValue(const std::string& label, Visit visit) const {
    for (auto each = snapshot_.values.lower_bound({label, nullptr});
         each != snapshot_.values.end() && each->first.first == label; ++each)
      visit(glideOf(*each->first.second), each->second);
  }

  Snapshot::Ends endsOf(const Topology::Route& route) const {
    return {resting_.nodes[route.from].name, route.fromSpan, resting_.nodes[route.to].name, route.toSpan};
  }
  model::Modulation endsOf(const Topology::Modulation& each) const {
    return {resting_.nodes[each.from].name, resting_.nodes[each.to].name, each.key};
  }

  void fitRoutes() {
    std::map<Snapshot::Ends, double> gains;
    for (const Topology::Route& route : resting_.routes) gains[endsOf(route)] += route.gain;
    for (auto each = snapshot_.routes.begin(); each != snapshot_.routes.end();) {
      auto& [ends, route] = *each;
      const nodes::Node* from = find(ends.from);
      const nodes::Node* to = find(ends.to);
      const double gain = snapshot_.leaving.contains(ends.to) ? route.gain : gains[ends];
      const bool fits = from != nullptr && to != nullptr && isAbout(route.gain, gain) &&
                        model::kindFault({}, from->type(), to->type()).empty();
      route.gain = gain;
      each = fits ? std::next(each) : snapshot_.routes.erase(each);
    }
    std::erase_if(resting_.routes, [this](const auto& route) { return snapshot_.routes.contains(endsOf(route)); });
  }

  void fitDepths() {
    for (auto each = snapshot_.depths.begin(); each != snapshot_.depths.end();) {
      auto& [ends, line] = *each;
      const nodes::Node* from = find(ends.from);
      const nodes::Node* to = find(ends.node);
      const double depth = snapshot_.leaving.contains(ends.node) ? line.to : graph_.depthOf(ends);
      const bool fits = from != nullptr && to != nullptr && isAbout(line.to, depth) && from->type().isModulator() &&
                        to->has(*ends.key);
      line.to = depth;
      each = fits ? std::next(each) : snapshot_.depths.erase(each);
    }
    std::erase_if(resting_.modulations,
                  [this](const auto& each) { return snapshot_.depths.contains(endsOf(each)); });
  }

  bool hasCycle() const {
    std::vector<model::Arc> arcs;
    arcs.reserve(resting_.routes.size() + resting_.modulations.size());
    for (const auto& route : resting_.routes) arcs.emplace_back(route.from, route.to);
    for (const auto& each : resting_.modulations) arcs.emplace_back(each.from, each.to);
    for (const auto& [ends, route] : snapshot_.routes)
      arcs.emplace_back(indices_.at(ends.from), indices_.at(ends.to));
    for (const auto& [ends, line] : snapshot_.depths)
      arcs.emplace_back(indices_.at(ends.from), indices_.at(ends.node));
    return std::ranges::count(model::depthsOf(indices_.size(), arcs), -1) > 0;
  }

  Snapshot snapshot_;
  const model::Graph& graph_;
  Topology resting_;
  const double rate_;
  std::map<std::string, std::size_t> indices_;  ///< of the nodes in `resting_`
};

void joinEdges(RunningGraph& graph, const Directory& directory, const Snapshot& snapshot, ChangeBuilder& builder) {
  for (const auto& [ends, saved] : snapshot.routes) {
    RunningRoute& route = graph.addRoute(directory.at(ends.from), ends.fromSpan, directory.at(ends.to), ends.toSpan,
                                         saved.heard.from, builder.rate);
    route.gain = saved.gain;
    route.openGain = saved.openGain;
    route.isKeptOpen = saved.isKeptOpen;
    if (saved.isKeptOpen) {
      moveFader(route, saved.heard.to, saved.heard.milliseconds, builder);
    } else {
      beginFade(route, saved.heard.milliseconds, builder);
    }
  }
  for (const auto& [ends, line] : snapshot.depths) {
    fadeDepth(
        graph.addModulation(directory.at(ends.from), directory.at(ends.node), ends.key, line.from, builder.rate),
        line.to, line.milliseconds, builder);
  }
  graph.markModulated();
}

}  // namespace

void Patcher::resume(Snapshot saved, const model::Graph& graph, Topology topology,
                     const std::function<void()>& commit) {
  const Resumption resumption(std::move(saved), graph, topology, rate_);
  const Snapshot& snapshot = resumption.snapshot();
  const auto commitWith = [&](std::function<void(ChangeBuilder&)> joining) {
    joining_ = std::move(joining);
    commit();
    joining_ = nullptr;
  };

  for (const auto& node : resumption.resting().nodes) setNode(node.name, resumption.firstSettings(node.name), {});
  setTopology([&] { return resumption.resting(); }, {});
  commitWith([&](ChangeBuilder& builder) { joinEdges(graph_, directory_, snapshot, builder); });

  // Before the values set off, since a new layout would bring their ends with it.
  for (const auto& [label, crossfade] : snapshot.crossfades) {
    if (directory_.contains(label))
      setNode(label, resumption.settingsNow(label), {crossfade.progress.milliseconds, {{&nodes::kFreq, 0}}});
  }
  commitWith([&](ChangeBuilder& builder) {
    for (const auto& [label, crossfade] : snapshot.crossfades) {
      if (directory_.contains(label)) joinCrossfade(*directory_.at(label), crossfade.progress.from, builder);
    }
  });

  std::map<std::string, Times> times;
  for (const auto& [key, line] : snapshot.values) {
    if (directory_.contains(key.first)) times[key.first].own[key.second] = line.milliseconds;
  }
  for (const auto& [label, own] : times) setNode(label, resumption.settingsAtEnd(label), own);
  commitWith([&](ChangeBuilder& builder) {
    for (const auto& [key, line] : snapshot.values) {
      if (*key.second == nodes::kBypass && directory_.contains(key.first))
        joinBypassFade(*directory_.at(key.first), 1 - std::abs(line.to - line.from), builder);
    }
  });

  for (const auto& [label, leaving] : snapshot.leaving) {
    RunningNode& node = *directory_.extract(label).mapped();
    node.name = Snapshot::nameIn(label);
    node.markRemoved();
    node.hasBeenReplaced = leaving.hasBeenReplaced;
    if (leaving.loudest) graph_.formers.emplace(node.name, FormerNode{&node, *leaving.loudest});
  }
  rewiring_.topology = std::move(topology);
  // What was only heard through fades that have been left out goes now.
  if (!snapshot.leaving.empty() || !snapshot.routes.empty()) deadline_ = committedAt_;
  commit();
}

}  // namespace iird::patch
