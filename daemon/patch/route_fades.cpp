#include "patch/route_fades.hpp"

#include "patch/corrections.hpp"
#include "patch/filling.hpp"
#include "patch/interruptions.hpp"
#include "patch/splicing.hpp"

namespace iird::patch {
namespace {

void postponeFade(RunningRoute& route, double wait, double milliseconds, ChangeBuilder& builder) {
  route.postponed = {builder.after(wait), milliseconds};
  route.isKeptOpen = false;
  route.arrival = {builder.after(wait + milliseconds), builder.after(wait + std::min(milliseconds, kRoundingMs))};
  route.expiry.reset();
  builder.changedFades = true;
}

class RouteFader {
 public:
  RouteFader(RunningGraph& graph, const std::vector<RouteChange>& changes, ChangeBuilder& builder)
      : map_(graph, changes), changes_(changes), builder_(builder), isTaken_(graph.routes.size()) {}

  void fade(std::optional<double> within) {
    for (const RouteChange& change : changes_) {
      RunningRoute& route = map_.route(change.route);
      giveUpSplice(*route.from, change.milliseconds, builder_);
      giveUpSplice(*route.to, change.milliseconds, builder_);
      if (map_.endOf(change.route).stays()) crossfadeMs_ = std::max(crossfadeMs_, change.milliseconds);
      if (!map_.endOf(change.route).wasHeard && change.before == 0) route.to->coldSince = builder_.now();
    }
    for (const RouteChange& change : changes_) {
      if (map_.endOf(change.route).enters() && followsTheCrossfade(change)) open(change);
    }
    for (RunningNode* node : map_.nodes()) morphIfSpliced(*node);
    std::vector<RouteFade> fades;
    for (const RouteChange& change : changes_) {
      if (!isTaken_[change.route] && map_.endOf(change.route).stays())
        fades.push_back({change.route, change.milliseconds});
    }
    std::ranges::copy(interruptedBy(fades, map_, within, builder_), std::back_inserter(fades));
    crossfade(fades);
    Frame end = builder_.now();
    for (const RouteFade& each : fades) end = std::max(end, map_.route(each.route).arrival.frame);
    map_.markLingering(std::max(end, builder_.after(crossfadeMs_)));
    for (const RouteChange& change : changes_) {
      if (!isTaken_[change.route]) fadeByItself(change);
    }
  }

 private:
  /// A route that is given more time than the crossfade downstream of it is meant to be heard fading.
  bool followsTheCrossfade(const RouteChange& change) const { return change.milliseconds <= crossfadeMs_; }

  void begin(std::size_t route, double milliseconds, const Arrival& arrival = {}) {
    map_.route(route).arrival = arrival;
    beginFade(map_.route(route), milliseconds, builder_);
    isTaken_[route] = true;
  }

  /// Whether a step at this node's input would reach something that rings from it, or that repeats it later.
  bool wouldRememberAStep(const RunningNode& first) const {
    constexpr std::size_t kMostToLookAt = 64;
    std::vector<const RunningNode*> reached{&first};
    for (std::size_t at = 0; at < reached.size(); ++at) {
      const auto isWire = [](const RunningVoice& each) { return each.role == Role::Wire; };
      if (!std::ranges::all_of(reached[at]->voices, isWire) || reached.size() > kMostToLookAt) return true;
      for (const std::size_t output : map_.placeOf(*reached[at]).outputs) {
        if (map_.endOf(output).enters() && map_.changeOf(output) == nullptr)
          reached.push_back(map_.route(output).to);
      }
    }
    return false;
  }

  /// For a route into a node that enters.
  void open(const RouteChange& change) {
    RunningNode& node = *map_.route(change.route).to;
    RunningVoice& running = node.voices.back();
    const double onset = wouldRememberAStep(node) ? std::min(change.milliseconds / 2, kOnsetMs) : 0;
    // A filter that has had no other input opens its own, so that a correction can take that input whole.
    const bool opensItself = running.role == Role::Filter && node.voices.size() == 1 && !node.bypass &&
                             map_.placeOf(node).inputs.size() == 1 && change.isNew;
    begin(change.route, opensItself ? 0 : onset);
    if (opensItself) builder_.fadeIn(*running.voice, kOnsetGlide, onset);
    running.coldSince = node.coldSince = builder_.now();
  }

  void morphIfSpliced(RunningNode& node) {
    const std::optional<Splice> splice = findSplice(map_, node, isTaken_, builder_.now());
    const std::optional<MorphPlan> plan = splice ? morph(*splice, builder_) : std::nullopt;
    if (!plan) return;
    for (const std::size_t route : splice->routes)
      begin(route, plan->milliseconds, arrivalOf(*plan, splice->milliseconds, builder_));
  }

  /// Where new paths take the place of old ones, those are heard until the new ones have filled. All wait equally
  /// long, or a path that came early would add to one that left late.
  double waitOf(const std::vector<RouteFade>& fades) {
    const auto falls = [&](const RouteFade& fade) {
      return !isAbrupt(fade.milliseconds) && !map_.rises(fade.route);
    };
    if (!builder_.isHeard || std::ranges::none_of(fades, falls)) return 0;
    Filling filling(map_, builder_);
    double wait = 0;
    for (const auto& [index, milliseconds] : fades) {
      const RunningRoute& route = map_.route(index);
      const bool isComing = map_.rises(index) || (route.gain != 0 && route.postponed);
      if (isComing && !isAbrupt(milliseconds)) wait = std::max(wait, filling.waitFor(*route.from));
    }
    return wait;
  }

  void crossfade(const std::vector<RouteFade>& fades) {
    constexpr double kCreep = 0.01;  // of the way, so that even a change that waits begins at once
    const double wait = waitOf(fades);
    const bool creeps = std::ranges::none_of(fades, [&](const RouteFade& fade) {
      return map_.route(fade.route).arrival.frame > builder_.now() || map_.route(fade.route).isKeptOpen;
    });
    for (const auto& [index, milliseconds] : fades) {
      RunningRoute& route = map_.route(index);
      giveUpSplice(*route.from, milliseconds, builder_);
      if (wait == 0 || isAbrupt(milliseconds)) {
        begin(index, milliseconds);
        continue;
      }
      if (creeps) moveFader(route, std::lerp(map_.gainBefore(index), route.gain, kCreep), wait, builder_);
      postponeFade(route, wait, std::max({milliseconds - wait, milliseconds / 2, kRoundingMs}), builder_);
      isTaken_[index] = true;
    }
  }

  /// For a route that is no part of the crossfade.
  void fadeByItself(const RouteChange& change) {
    const RouteMap::Place& end = map_.endOf(change.route);
    if (!end.leaves() || !end.wasWanted || end.lingers || !followsTheCrossfade(change) || change.milliseconds == 0)
      return begin(change.route, change.milliseconds);
    RunningRoute& route = map_.route(change.route);
    route.isKeptOpen = true;
    route.expiry.reset();
    // A fade that was put off belongs to the graph before, which is to stay as it sounds now.
    route.postponed.reset();
    route.arrival = {};
  }

  RouteMap map_;
  const std::vector<RouteChange>& changes_;
  ChangeBuilder& builder_;
  std::vector<bool> isTaken_;  ///< for each route, whether its fade has been settled
  double crossfadeMs_ = 0;     ///< the longest time that was asked for it
};

}  // namespace

void moveFader(RunningRoute& route, double gain, double milliseconds, ChangeBuilder& builder) {
  route.heard.setOff({kFadeGlide, gain}, builder.now(), builder.after(milliseconds));
  builder.move(*route.fader, route.heard.target, milliseconds);
}

void beginFade(RunningRoute& route, double milliseconds, ChangeBuilder& builder) {
  route.postponed.reset();
  route.isKeptOpen = false;
  route.arrival.frame = builder.after(milliseconds);
  moveFader(route, route.gain, milliseconds, builder);
  route.expiry.reset();
  builder.changedFades = true;
  if (route.gain == 0) route.expiry = builder.expiryAfter(milliseconds);
}

void fadeRoutes(RunningGraph& graph, const std::vector<RouteChange>& changes, std::optional<double> within,
                ChangeBuilder& builder) {
  if (!changes.empty()) RouteFader(graph, changes, builder).fade(within);
}

void resumeRoutes(RunningGraph& graph, ChangeBuilder& builder) {
  for (RunningRoute& route : graph.routes) {
    if (route.postponed && route.postponed->frame <= builder.now())
      beginFade(route, route.postponed->milliseconds, builder);
  }
  if (std::ranges::none_of(graph.routes, &RunningRoute::isKeptOpen)) return;
  const RouteMap map(graph, {});
  for (RunningRoute& route : graph.routes) {
    if (route.isKeptOpen && !map.placeOf(*route.to).leaves()) beginFade(route, kOnsetMs, builder);
  }
}

void hastenRoutes(RunningGraph& graph, double milliseconds, ChangeBuilder& builder) {
  for (RunningRoute& route : graph.routes) {
    const double needed = hurriedTime(route.arrival, milliseconds, builder);
    if (route.arrival.frame <= builder.after(needed)) continue;
    if (route.postponed && !isAbrupt(milliseconds)) {
      postponeFade(route, builder.until(route.postponed->frame),
                   std::min(route.postponed->milliseconds, milliseconds), builder);
      continue;
    }
    beginFade(route, needed, builder);
    moveProgress(*route.from, Of::Routes, route.gain != 0 ? 1 : 0, needed, builder);
  }
}

}  // namespace iird::patch
