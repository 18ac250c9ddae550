#include "patch/route_fades.hpp"

#include <set>
#include <utility>

#include "patch/corrections.hpp"
#include "patch/splicing.hpp"

namespace iird::patch {
namespace {

void beginFade(RunningRoute& route, double milliseconds, ChangeBuilder& builder) {
  route.postponed.reset();
  route.arrival.frame = builder.after(milliseconds);
  builder.move(*route.fader, {kFadeGlide, route.gain}, milliseconds);
  route.expiry.reset();
  builder.changedFades = true;
  if (route.gain == 0) route.expiry = builder.expiryAfter(milliseconds);
}

void postponeFade(RunningRoute& route, double wait, double milliseconds, ChangeBuilder& builder) {
  route.postponed = {builder.after(wait), milliseconds};
  route.arrival = {builder.after(wait + milliseconds), builder.after(wait + std::min(milliseconds, kRoundingMs))};
  route.expiry.reset();
  builder.changedFades = true;
}

/// Fades along one path would multiply. So of the routes that change, only those fade that end at a node which is
/// heard both before and after; the ones upstream of them are open for as long as those are.
class RouteFader {
 public:
  RouteFader(RunningGraph& graph, const std::vector<RouteChange>& changes, ChangeBuilder& builder)
      : graph_(graph),
        changes_(changes),
        builder_(builder),
        nodes_(graph.numbered()),
        places_(nodes_.size()),
        changeOf_(graph.routes.size()),
        isDone_(graph.routes.size()) {
    for (const RouteChange& change : changes) changeOf_[change.route] = &change;
    for (std::size_t index = 0; index < graph.routes.size(); ++index) {
      places_[graph.routes[index].to->index].inputs.push_back(index);
      places_[graph.routes[index].from->index].outputs.push_back(index);
    }
    markHeard(&Place::wasHeard,
              [&](std::size_t route) { return changeOf_[route] == nullptr || !changeOf_[route]->isNew; });
    markHeard(&Place::wasWanted, [&](std::size_t route) { return gainBefore(route) != 0; });
    markHeard(&Place::willBeHeard, [&](std::size_t route) { return graph.routes[route].gain != 0; });
  }

  void fade() {
    for (const RouteChange& change : changes_) {
      const RunningRoute& route = graph_.routes[change.route];
      giveUpSplice(*route.from, change.milliseconds, builder_);
      giveUpSplice(*route.to, change.milliseconds, builder_);
      if (staysHeard(*route.to)) longest_ = std::max(longest_, change.milliseconds);
    }
    for (const RouteChange& change : changes_) openIfEntering(change);
    for (RunningNode* node : nodes_) {
      if (places_[node->index].wasHeard != places_[node->index].willBeHeard) splice(*node);
    }
    for (RunningNode* node : nodes_) {
      if (staysHeard(*node)) fadeInputs(places_[node->index]);
    }
    for (const RouteChange& change : changes_) {
      if (!isDone_[change.route]) fadeTheRest(change);
    }
    for (RunningRoute& route : graph_.routes) {
      // What was already on its way out may now be heard for longer.
      const Place& end = places_[route.to->index];
      if (route.postponed && route.gain == 0 && end.wasHeard && !end.willBeHeard &&
          route.postponed->frame < builder_.after(latest_))
        postponeFade(route, latest_, route.postponed->milliseconds, builder_);
    }
  }

 private:
  struct Place {
    std::vector<std::size_t> inputs;
    std::vector<std::size_t> outputs;
    bool wasHeard = false;
    bool wasWanted = false;  ///< heard, and not just while it faded out
    bool willBeHeard = false;
    std::optional<double> fillMs;
  };

  template <typename Carries>
  void markHeard(bool Place::*heard, Carries carries) {
    std::vector<RunningNode*> pending;
    std::ranges::copy_if(nodes_, std::back_inserter(pending),
                         [](const RunningNode* node) { return node->name == "out"; });
    while (!pending.empty()) {
      Place& place = places_[pending.back()->index];
      pending.pop_back();
      if (std::exchange(place.*heard, true)) continue;
      for (const std::size_t route : place.inputs) {
        if (carries(route)) pending.push_back(graph_.routes[route].from);
      }
    }
  }

  bool staysHeard(const RunningNode& node) const {
    return places_[node.index].wasHeard && places_[node.index].willBeHeard;
  }

  void begin(std::size_t route, double milliseconds, const Arrival& arrival = {}) {
    graph_.routes[route].arrival = arrival;
    beginFade(graph_.routes[route], milliseconds, builder_);
    isDone_[route] = true;
    latest_ = std::max(latest_, milliseconds);
  }

  /// A route that is given more time than those downstream of it is meant to be heard fading.
  void openIfEntering(const RouteChange& change) {
    RunningRoute& route = graph_.routes[change.route];
    const Place& end = places_[route.to->index];
    if (end.wasHeard || !end.willBeHeard || change.milliseconds > longest_) return;
    // Whatever has a memory would ring from a step, or repeat it later.
    RunningVoice& running = route.to->voices.back();
    const double onset = running.role == Role::Wire ? 0 : std::min(change.milliseconds / 2, kOnsetMs);
    // A filter that has had no other input opens its own, so that a correction can take that input whole.
    const bool opensItself =
        running.role == Role::Filter && route.to->voices.size() == 1 && end.inputs.size() == 1 && change.isNew;
    begin(change.route, opensItself ? 0 : onset);
    if (opensItself) builder_.fadeIn(*running.voice, kOnsetGlide, onset);
    running.coldSince = builder_.now();
    for (const std::size_t other : end.inputs) {
      if (isLeftFadingOut(other)) begin(other, onset);
    }
  }

  /// The route that goes from the start of one route to the end of another, with the gain of both, and that opens
  /// or closes.
  std::optional<std::size_t> shortcutOf(std::size_t first, std::size_t second, bool opens) const {
    const RunningRoute& input = graph_.routes[first];
    const RunningRoute& output = graph_.routes[second];
    const auto& candidates = places_[input.from->index].outputs.size() < places_[output.to->index].inputs.size()
                                 ? places_[input.from->index].outputs
                                 : places_[output.to->index].inputs;
    for (const std::size_t index : candidates) {
      const RunningRoute& route = graph_.routes[index];
      if (route.from == input.from && route.fromSpan == input.fromSpan && route.to == output.to &&
          route.toSpan == output.toSpan && turns(index, opens) &&
          std::abs(openGain(first) * openGain(second) / openGain(index) - 1) < 1e-3)
        return index;
    }
    return std::nullopt;
  }

  double openGain(std::size_t route) const {
    return graph_.routes[route].gain != 0 ? graph_.routes[route].gain : gainBefore(route);
  }

  /// Whether a route at rest opens, or else closes.
  bool turns(std::size_t index, bool opens) const {
    const RunningRoute& route = graph_.routes[index];
    return changeOf_[index] != nullptr && !isDone_[index] && (opens ? changeOf_[index]->before : route.gain) == 0 &&
           route.arrival.frame <= builder_.now() && staysHeard(*route.to);
  }

  /// If the node takes the place of plain routes, or they take its place: its routes out, and those. Else nothing.
  std::vector<std::size_t> spliceRoutesOf(const RunningNode& node, bool entering) const {
    constexpr std::size_t kMostPairs = 256;
    const Place& place = places_[node.index];
    std::vector<std::size_t> routes = place.outputs;
    if (place.inputs.empty() || place.inputs.size() * place.outputs.size() > kMostPairs) return {};
    for (const std::size_t output : place.outputs) {
      if (!turns(output, entering)) return {};
      for (const std::size_t index : place.inputs) {
        const RunningRoute& input = graph_.routes[index];
        const auto shortcut = shortcutOf(index, output, !entering);
        if (!shortcut || input.toSpan != graph_.routes[output].fromSpan ||
            input.fromSpan.count != input.toSpan.count)
          return {};
        routes.push_back(*shortcut);
      }
    }
    return routes;
  }

  /// A node's routes, each as its own channels, the other end and its gain. Those in come first.
  auto surroundingsOf(const RunningNode& node) const {
    std::array<std::set<std::tuple<Span, const RunningNode*, Span, double>>, 2> ends;
    for (const std::size_t index : places_[node.index].inputs)
      ends[0].emplace(graph_.routes[index].toSpan, graph_.routes[index].from, graph_.routes[index].fromSpan,
                      openGain(index));
    for (const std::size_t index : places_[node.index].outputs)
      ends[1].emplace(graph_.routes[index].fromSpan, graph_.routes[index].to, graph_.routes[index].toSpan,
                      openGain(index));
    return ends;
  }

  bool outputsTurn(const RunningNode& node, bool open) const {
    return std::ranges::all_of(places_[node.index].outputs, [&](std::size_t route) { return turns(route, open); });
  }

  /// The node that has the same routes as one that enters, and leaves. Null if there is none.
  RunningNode* predecessorOf(const RunningNode& node) const {
    constexpr std::size_t kMostCandidates = 256;
    const auto& candidates = places_[graph_.routes[places_[node.index].outputs[0]].to->index].inputs;
    if (candidates.size() > kMostCandidates || !outputsTurn(node, true)) return nullptr;
    const auto surroundings = surroundingsOf(node);
    for (const std::size_t route : candidates) {
      RunningNode* other = graph_.routes[route].from;
      if (turns(route, false) && outputsTurn(*other, false) && surroundingsOf(*other) == surroundings) return other;
    }
    return nullptr;
  }

  /// A filter that is put in, taken out or takes another's place is morphed.
  void splice(RunningNode& node) {
    if (node.voices.back().role != Role::Filter) return;
    const bool enters = places_[node.index].willBeHeard;
    RunningNode* leaving = enters ? nullptr : &node;
    std::vector<std::size_t> routes = spliceRoutesOf(node, enters);
    if (routes.empty() && enters) leaving = predecessorOf(node);
    if (enters && leaving != nullptr) {
      for (const RunningNode* each : {leaving, &node})
        std::ranges::copy(places_[each->index].outputs, std::back_inserter(routes));
    }
    if (routes.empty()) return;
    const double asked = changeOf_[routes[0]]->milliseconds;
    if (std::ranges::any_of(routes, [&](std::size_t route) { return changeOf_[route]->milliseconds != asked; }))
      return;
    const std::optional<MorphPlan> plan = morphBetweenPaths(leaving, enters ? &node : nullptr, asked, builder_);
    if (!plan) return;
    for (const std::size_t route : routes) begin(route, plan->milliseconds, arrivalOf(*plan, asked, builder_));
  }

  /// How long the node itself takes to pass on a sound that begins now. Nodes in a row open their inputs side by
  /// side, so that is left to be counted once.
  double ownFillMs(const RunningNode& node) {
    constexpr double kLeastFillMs = 0.01;
    const RunningVoice& running = node.voices.back();
    if (running.coldSince != builder_.now() || node.bypass) return 0;
    const double latency = node.sent.latency * 1000 / builder_.rate;
    if (running.role != Role::Filter) return running.role == Role::Processor ? latency + kLeastFillMs : 0;
    MorphTask task{.filters = {running.filterAt(builder_.now())},
                   .coldForMs = 0,
                   .milliseconds = kRoundingMs,
                   .rate = builder_.rate};
    task.to.resize(task.filters[0].weights());
    task.to[dsp::kOutputWeight] = 1;
    task.from = task.to;
    return std::max(kLeastFillMs, builder_.budget.plan(task).value_or(MorphPlan()).waitMilliseconds - kOnsetMs);
  }

  /// The same with all that is upstream of it and starts now as well. A chain may be too long to recurse along.
  double fillMs(RunningNode& last) {
    for (std::vector<RunningNode*> pending{&last}; !pending.empty();) {
      RunningNode& node = *pending.back();
      Place& place = places_[node.index];
      if (place.wasHeard) place.fillMs = 0;
      const std::size_t waiting = pending.size();
      double upstream = 0;
      for (std::size_t at = 0; !place.fillMs && at < place.inputs.size(); ++at) {
        RunningNode* source = graph_.routes[place.inputs[at]].from;
        if (!places_[source->index].fillMs) pending.push_back(source);
        upstream = std::max(upstream, places_[source->index].fillMs.value_or(0));
      }
      if (pending.size() > waiting) continue;
      if (!place.fillMs) place.fillMs = upstream + ownFillMs(node);
      pending.pop_back();
    }
    return *places_[last.index].fillMs;
  }

  bool rises(std::size_t route) const { return std::abs(graph_.routes[route].gain) > std::abs(gainBefore(route)); }
  bool isFading(std::size_t route) const { return graph_.routes[route].arrival.frame > builder_.now(); }
  double gainBefore(std::size_t route) const {
    return changeOf_[route] != nullptr ? changeOf_[route]->before : graph_.routes[route].gain;
  }

  bool isLeftFadingOut(std::size_t route) const {
    return changeOf_[route] == nullptr && !isDone_[route] && gainBefore(route) == 0 && isFading(route);
  }

  /// The node's inputs that are to fade now, each with its time. If a crossfade of them is interrupted, what was
  /// still fading out of it goes along with the new one, so that they add up to no more than before.
  std::vector<std::pair<std::size_t, double>> fadingInputs(const Place& place) const {
    std::vector<std::pair<std::size_t, double>> fades;
    std::optional<double> rising;
    bool interrupts = !place.wasWanted;
    for (const std::size_t route : place.inputs) {
      if (changeOf_[route] == nullptr || isDone_[route]) continue;
      fades.emplace_back(route, changeOf_[route]->milliseconds);
      if (rises(route)) rising = std::max(rising.value_or(0), changeOf_[route]->milliseconds);
      interrupts = interrupts || (!rises(route) && isFading(route));
    }
    for (const std::size_t route : place.inputs) {
      if (interrupts && rising && isLeftFadingOut(route)) fades.emplace_back(route, *rising);
    }
    return fades;
  }

  /// Where a path takes the place of another, the old one is heard until the new one has filled.
  void fadeInputs(const Place& place) {
    constexpr double kCreep = 0.01;  // so that even a change that waits begins at once
    constexpr double kLongestFillMs = kLongestWaitMs + kLongestDelayMs;
    const auto fades = fadingInputs(place);
    const bool mayWait = std::ranges::any_of(fades, [&](const auto& fade) { return !rises(fade.first); }) &&
                         std::ranges::none_of(fades, [](const auto& fade) { return isLiteral(fade.second); });
    double wait = 0;
    for (const auto& [route, time] : fades) {
      if (mayWait && rises(route)) wait = std::max(wait, fillMs(*graph_.routes[route].from));
    }
    if (wait > 0) wait = std::min(wait + kOnsetMs, kLongestFillMs);
    for (const auto& [index, time] : fades) {
      giveUpSplice(*graph_.routes[index].from, time, builder_);
      if (wait == 0) {
        begin(index, time);
        continue;
      }
      RunningRoute& route = graph_.routes[index];
      const double rest = std::max({time - wait, time / 2, kRoundingMs});
      if (!isFading(index))
        builder_.move(*route.fader, {kFadeGlide, std::lerp(gainBefore(index), route.gain, kCreep)}, wait);
      postponeFade(route, wait, rest, builder_);
      isDone_[index] = true;
      latest_ = std::max(latest_, wait + rest);
    }
  }

  /// The input of a node that is on its way out stays open until that is silent.
  void fadeTheRest(const RouteChange& change) {
    RunningRoute& route = graph_.routes[change.route];
    const Place& end = places_[route.to->index];
    route.arrival = {};
    if (!end.wasHeard || end.willBeHeard || change.milliseconds > longest_ || change.milliseconds == 0)
      return beginFade(route, change.milliseconds, builder_);
    postponeFade(route, latest_, std::min(change.milliseconds, kRoundingMs), builder_);
  }

  RunningGraph& graph_;
  const std::vector<RouteChange>& changes_;
  ChangeBuilder& builder_;
  const std::vector<RunningNode*> nodes_;
  std::vector<Place> places_;
  std::vector<const RouteChange*> changeOf_;  ///< for each route
  std::vector<bool> isDone_;
  double longest_ = 0;  ///< ms asked for, of the fades that are heard
  double latest_ = 0;   ///< ms until the last of them is over
};

}  // namespace

void fadeRoutes(RunningGraph& graph, const std::vector<RouteChange>& changes, ChangeBuilder& builder) {
  if (!changes.empty()) RouteFader(graph, changes, builder).fade();
}

void resumeRoutes(RunningGraph& graph, ChangeBuilder& builder) {
  for (RunningRoute& route : graph.routes) {
    if (route.postponed && route.postponed->frame <= builder.now())
      beginFade(route, route.postponed->milliseconds, builder);
  }
}

void hastenRoutes(RunningGraph& graph, double milliseconds, ChangeBuilder& builder) {
  for (RunningRoute& route : graph.routes) {
    const double needed = hurriedTime(route.arrival, milliseconds, builder);
    if (route.arrival.frame <= builder.after(needed)) continue;
    if (route.postponed && !isLiteral(milliseconds)) {
      postponeFade(route, builder.until(route.postponed->frame),
                   std::min(route.postponed->milliseconds, milliseconds), builder);
      continue;
    }
    beginFade(route, needed, builder);
    moveProgress(*route.from, Of::Routes, route.gain != 0 ? 1 : 0, needed, builder);
  }
}

}  // namespace iird::patch
