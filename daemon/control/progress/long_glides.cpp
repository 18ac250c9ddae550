// Notes which changes are under way. The rules are those by which the patcher moves the engine.
#include "control/progress/long_glides.hpp"

#include <set>

namespace iird::control {
namespace {

using Line = LongGlides::Line;

/// Sets a value off from where it is. `resting` is where that is if it has no line.
template <typename Key>
void setOff(std::map<Key, Line>& lines, const Key& key, double resting, double to, double now,
            double milliseconds) {
  const auto line = lines.extract(key);
  const double from = line.empty() ? resting : line.mapped().at(now);
  if (milliseconds > LongGlides::kShortMs) lines[key] = {from, to, now, now + milliseconds / 1000};
}

/// Holds a value where it is, for as long as what it leads to is still heard.
template <typename Key>
void holdUntil(std::map<Key, Line>& lines, const Key& key, double resting, double now, double end) {
  const double held = lines.contains(key) ? lines.at(key).at(now) : resting;
  setOff(lines, key, held, held, now, 1000 * (end - now));
}

void hurry(Line& line, double now, double milliseconds) {
  const double end = now + std::max(milliseconds, 1e-3) / 1000;
  if (line.end > end) line = {line.at(now), line.to, now, end};
}

class GlideNotes {
 public:
  GlideNotes(LongGlides& glides, const GraphDiff& changes, const model::Graph& graph, double rate, double now)
      : glides_(glides), changes_(changes), graph_(graph), rate_(rate), now_(now) {}

  void noteNode(const std::string& name, const Timing::OfNode& timing) {
    const nodes::Node* node = graph_.find(name);
    const auto change = changes_.nodes.find(name);
    if (node == nullptr) return void(glides_.layouts.erase(name));
    if (change != changes_.nodes.end() && !change->second.before) return forgetEarlierNode(name);
    const nodes::Node& before = change != changes_.nodes.end() ? *change->second.before : *node;
    const patch::Times times = timing.timesFor(*node);
    const auto isLong = [](const auto& entry) { return entry.second > LongGlides::kShortMs; };
    const auto own = glides_.values.lower_bound({name, nullptr});
    if (times.usual <= LongGlides::kShortMs && std::ranges::none_of(times.own, isLong) &&
        !glides_.layouts.contains(name) && (own == glides_.values.end() || own->first.first != name))
      return;

    nodes::Settings from = nodes::settingsOf(before, rate_);
    const nodes::Settings to = nodes::settingsOf(*node, rate_);
    noteLayout(name, before, *node,
               from.layout != to.layout ? std::optional(times.of(nodes::kType)) : std::nullopt);
    if (timing.afterJump) {
      noteValues(name, before, from, timing.afterJump->first, timing.afterJump->second);
      from = timing.afterJump->first;
    }
    noteValues(name, before, from, to, times);
    for (const auto& [clock, time] : timing.clocks) {
      if (time) hurryClock(name, *clock, *time);
    }
  }

  void noteWiring(const patch::FadeTimes& times) {
    std::map<model::Route, std::pair<double, double>> gains;  // before and after
    for (const model::Route& route : changes_.routes.removed) gains[{route.from, route.to}].first = route.gain();
    for (const model::Route& route : changes_.routes.added) gains[{route.from, route.to}].second = route.gain();
    const auto timeOf = [&](const model::Route& route) { return times.of(route.from.node, route.to.node); };
    const bool anyIsLong =
        std::ranges::any_of(gains, [&](const auto& each) { return timeOf(each.first) > LongGlides::kShortMs; });
    // Fades along one path would multiply. So only those fade that end at a node which is heard before and after.
    std::set<std::string> wasHeard;
    std::set<std::string> willBeHeard;
    if (anyIsLong && gains.size() > 1 && !changes_.routes.onlyLevels()) {
      wasHeard = nodesHeard(true);
      willBeHeard = nodesHeard(false);
    }
    double longest = 0;
    for (const auto& [route, gain] : gains) {
      if (wasHeard.contains(route.to.node) && willBeHeard.contains(route.to.node))
        longest = std::max(longest, timeOf(route));
    }
    for (const auto& [route, gain] : gains) {
      const std::string& end = route.to.node;
      const bool followsOthers = wasHeard.contains(end) != willBeHeard.contains(end) && timeOf(route) <= longest;
      if (isRemoved(end)) continue;
      if (followsOthers && wasHeard.contains(end) && timeOf(route) > 0) {
        holdUntil(glides_.routes, route, gain.first, now_, now_ + longest / 1000);
      } else {
        setOff(glides_.routes, route, gain.first, gain.second, now_,
               followsOthers || isNew(end) ? 0 : timeOf(route));
      }
    }
    for (const auto& [modulation, before] : changes_.depthsBefore) {
      const double time = isNew(modulation.node) ? 0 : times.of(modulation.from, modulation.node);
      if (!isRemoved(modulation.node))
        setOff(glides_.depths, modulation, before, graph_.depthOf(modulation), now_, time);
    }
    if (!changes_.keepsNodesAndRoutes) noteRemovedNodes();
  }

  void hurryClock(const std::string& name, const nodes::Parameter& clock, double milliseconds) {
    if (const auto line = glides_.values.find({name, &clock}); line != glides_.values.end())
      hurry(line->second, now_, milliseconds);
    if (const auto layout = glides_.layouts.find(name); layout != glides_.layouts.end() && clock == nodes::kType)
      hurry(layout->second.fade, now_, milliseconds);
  }

 private:
  bool isRemoved(const std::string& name) const { return !graph_.nodes.contains(name); }
  bool isNew(const std::string& name) const {
    const auto change = changes_.nodes.find(name);
    return change != changes_.nodes.end() && !change->second.before;
  }

  /// Its name has been given to a new one, and a graph cannot have both.
  void forgetEarlierNode(const std::string& name) {
    for (auto own = glides_.values.lower_bound({name, nullptr});
         own != glides_.values.end() && own->first.first == name;)
      own = glides_.values.erase(own);
    if (glides_.removed.erase(name) == 0) return;
    std::erase_if(glides_.routes,
                  [&](const auto& each) { return each.first.from.node == name || each.first.to.node == name; });
    std::erase_if(glides_.depths,
                  [&](const auto& each) { return each.first.from == name || each.first.node == name; });
  }

  /// `milliseconds` is set if the layout has changed. A file or an impulse would only start again if it were kept.
  void noteLayout(const std::string& name, const nodes::Node& before, const nodes::Node& node, Time milliseconds) {
    if (!milliseconds) {
      const auto former = glides_.layouts.find(name);
      if (former != glides_.layouts.end()) former->second.node.takeOver(node, node.differencesFrom(before), rate_);
      return;
    }
    glides_.layouts.erase(name);
    const bool canBeKept =
        before.type().ports == node.type().ports && !before.type().canBeTriggered && !node.type().canBeTriggered;
    if (canBeKept && *milliseconds > LongGlides::kShortMs)
      glides_.layouts[name] = {before, {0, 1, now_, now_ + *milliseconds / 1000}};
  }

  void noteValues(const std::string& name, const nodes::Node& before, const nodes::Settings& from,
                  const nodes::Settings& to, const patch::Times& times) {
    for (std::size_t index = 0; index < to.targets.size(); ++index) {
      const engine::Target& target = to.targets[index];
      if (from.targets[index] == target) continue;
      const nodes::Parameter& clock = *nodes::glidingParameters()[index];
      const std::pair key(name, &clock);
      double resting = from.targets[index].value;
      if (from.targets[index].glide != target.glide) {  // another measure of width has taken over
        const nodes::Parameter& measure = target.glide == nodes::kQ.motion.glide ? nodes::kQ : nodes::kBandwidth;
        resting = measure.targetFor(before.exact(measure, rate_)[0]).value;
        glides_.values.erase(key);
      }
      // A new layout brings its tuning with it, unless that has more time, or is the pitch of the same type.
      const bool comesWithLayout = from.layout != to.layout && patch::isTuning(target) &&
                                   times.of(clock) <= times.of(nodes::kType) &&
                                   (clock != nodes::kFreq || from.layout.type != to.layout.type);
      setOff(glides_.values, key, resting, target.value, now_, comesWithLayout ? 0 : times.of(clock));
    }
  }

  /// The nodes from which a path leads to `out`. Before the changes, routes that were fading out count too.
  std::set<std::string> nodesHeard(bool before) const {
    std::multimap<std::string_view, std::string_view> gone;  // from their ends to their starts
    for (const model::Route& route : changes_.routes.removed) gone.emplace(route.to.node, route.from.node);
    for (const auto& [route, line] : glides_.routes) {
      if (line.end > now_) gone.emplace(route.to.node, route.from.node);
    }
    std::set<std::string> heard;
    for (std::vector<std::string> open{"out"}; !open.empty();) {
      const std::string name = std::move(open.back());
      open.pop_back();
      if (!heard.insert(name).second) continue;
      for (const model::Route& route : graph_.routes.into(name)) {
        if (!before || !changes_.routes.added.contains(route)) open.push_back(route.from.node);
      }
      for (auto [each, last] = gone.equal_range(name); before && each != last; ++each)
        open.emplace_back(each->second);
    }
    return heard;
  }

  /// A node that is removed plays on, with all that leads into it, until the last fade is over.
  void noteRemovedNodes() {
    const auto hasGone = [&](const auto& entry) { return isRemoved(entry.first) && entry.second.before; };
    if (std::ranges::none_of(changes_.nodes, hasGone)) return;
    double end = now_;
    for (const auto& entry : glides_.routes) end = std::max(end, entry.second.end);
    for (const auto& entry : glides_.depths) end = std::max(end, entry.second.end);
    for (const auto& entry : changes_.nodes) {
      if (hasGone(entry) && end > now_) glides_.removed[entry.first] = {*entry.second.before, {0, 1, now_, end}};
    }
    for (const model::Route& route : changes_.routes.removed) {
      if (isRemoved(route.to.node)) holdUntil(glides_.routes, {route.from, route.to}, route.gain(), now_, end);
    }
    for (const auto& [modulation, depth] : changes_.depthsBefore) {
      if (isRemoved(modulation.node)) holdUntil(glides_.depths, modulation, depth, now_, end);
    }
  }

  LongGlides& glides_;
  const GraphDiff& changes_;
  const model::Graph& graph_;
  const double rate_;
  const double now_;
};

template <typename Visit>
void forEachLine(LongGlides& glides, Visit visit) {
  for (auto& entry : glides.values) visit(entry.second);
  for (auto& entry : glides.layouts) visit(entry.second.fade);
  for (auto& entry : glides.removed) visit(entry.second.fade);
  for (auto& entry : glides.routes) visit(entry.second);
  for (auto& entry : glides.depths) visit(entry.second);
}

}  // namespace

void LongGlides::note(const GraphDiff& changes, const Timing& timing, const model::Graph& graph, double rate,
                      double now) {
  GlideNotes notes(*this, changes, graph, rate, now);
  for (const auto& [name, own] : timing.nodes()) notes.noteNode(name, own);
  if (changes.rewires) notes.noteWiring(timing.fadeTimes());
  if (const Time within = timing.routesWithin()) {
    for (auto& entry : routes) hurry(entry.second, now, *within);
  }
  if (const Time within = timing.nodesWithin()) {
    for (auto& entry : values) hurry(entry.second, now, *within);
    for (auto& entry : layouts) hurry(entry.second.fade, now, *within);
  }
}

void LongGlides::forgetFinished(double now) {
  const auto isOver = [=](const auto& entry) { return entry.second.end <= now; };
  const auto isSilent = [=](const auto& entry) { return entry.second.fade.end <= now; };
  std::erase_if(values, isOver);
  std::erase_if(routes, isOver);
  std::erase_if(depths, isOver);
  std::erase_if(layouts, isSilent);
  std::erase_if(removed, isSilent);
}

void LongGlides::postpone(double seconds) {
  forEachLine(*this, [=](Line& line) {
    line.start += seconds;
    line.end += seconds;
  });
}

}  // namespace iird::control
