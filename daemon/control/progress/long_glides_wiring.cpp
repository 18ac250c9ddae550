// Notes which fades of routes and depths are under way, by the rules of patch/route_fades.cpp and
// patch/interruptions.cpp.
#include <utility>

#include "control/progress/glide_lines.hpp"

namespace iird::control {
namespace {

/// The patcher sends only the last gain or depth that an edge was given, so a jump counts only once it has been
/// sent.
constexpr double kUnsentJumpMs = 1e-3;

/// Of the routes that change: before and after.
using Gains = std::map<model::Route, std::pair<double, double>>;

template <typename Key>
using UnsentEdges = std::map<Key, LongGlides::UnsentEdge>;

template <typename Key>
void remember(UnsentEdges<Key>& unsent, const std::map<Key, Line>& lines, const Key& key, double sent) {
  const auto line = lines.find(key);
  unsent.try_emplace(
      key, LongGlides::UnsentEdge{sent, line != lines.end() ? std::optional(line->second) : std::nullopt});
}

/// An edge that is back at the value which was last sent goes on as it was. Returns whether it is.
template <typename Key>
bool takeBack(UnsentEdges<Key>& unsent, const Lines<Key>& lines, const Key& key, double value) {
  const auto edge = unsent.find(key);
  if (edge->second.sent != value) return false;
  lines.take(key, 0, 0);
  if (edge->second.earlier) lines.longOnes[key] = *edge->second.earlier;
  unsent.erase(edge);
  return true;
}

class WiringNotes {
 public:
  WiringNotes(LongGlides& glides, const GraphDiff& changes, const model::Graph& graph, double now)
      : glides_(glides), changes_(changes), graph_(graph), now_(now) {}

  void note(const patch::FadeTimes& times) {
    Gains gains;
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
    noteInterruptions(gains, times, willBeHeard);
    takeAlongFadingRoutes();
    double longest = 0;
    for (const auto& [route, gain] : gains) {
      if (wasHeard.contains(route.to.node) && willBeHeard.contains(route.to.node))
        longest = std::max(longest, timeOf(route));
    }
    for (const auto& [route, gain] : gains) {
      const std::string& end = route.to.node;
      const bool followsOthers = wasHeard.contains(end) != willBeHeard.contains(end) && timeOf(route) <= longest;
      if (isRemoved(end)) continue;
      if (!isNew(route.from.node) && !isNew(end) && takeBack(glides_.unsent.routes, routes_, route, gain.second))
        continue;
      if (followsOthers && wasHeard.contains(end) && timeOf(route) > 0) {
        routes_.holdUntil(route, gain.first, now_, now_ + longest / 1000);
      } else {
        routes_.setOff(route, gain.first, gain.second, now_,
                       followsOthers || isNew(end) ? 0 : timeOfEdge(timeOf(route)));
      }
    }
    for (const auto& [modulation, before] : changes_.depthsBefore) {
      const double time = isNew(modulation.node) ? 0 : timeOfEdge(times.of(modulation.from, modulation.node));
      const double depth = graph_.depthOf(modulation);
      remember(glides_.unsent.depths, glides_.depths, modulation, before);
      if (!isRemoved(modulation.node) && !takeBack(glides_.unsent.depths, depths_, modulation, depth))
        depths_.setOff(modulation, before, depth, now_, time);
    }
    if (!changes_.keepsNodesAndRoutes) noteRemovedNodes();
  }

 private:
  double timeOfEdge(double milliseconds) {
    if (milliseconds == 0) glides_.unsent.hasJumps = true;
    return std::max(milliseconds, kUnsentJumpMs);
  }

  bool isRemoved(const std::string& name) const { return !graph_.nodes.contains(name); }
  bool isNew(const std::string& name) const {
    const auto change = changes_.nodes.find(name);
    return change != changes_.nodes.end() && !change->second.before;
  }

  /// `willBeHeard` is empty if it has not been worked out.
  void noteInterruptions(const Gains& gains, const patch::FadeTimes& times,
                         const std::set<std::string>& willBeHeard) {
    LongGlides::Unsent& unsent = glides_.unsent;
    std::set<std::pair<std::string, std::string>> opening;
    for (const auto& [route, gain] : gains) {
      const auto line = glides_.routes.find(route);
      remember(unsent.routes, glides_.routes, route, gain.first);
      if (gain.first == 0) opening.emplace(route.from.node, route.to.node);
      if (std::abs(gain.second) > std::abs(gain.first)) {
        double& rising = unsent.risingMs[route.to.node];
        rising = std::max(rising, times.of(route.from.node, route.to.node));
      } else if (line != glides_.routes.end() && line->second.end > now_) {
        unsent.interrupted.insert(route.to.node);
        if (gain.second == 0 && line->second.start < now_) unsent.interruptedEnds.insert(line->second.end);
      }
    }
    unsent.opensRoutes = unsent.opensRoutes || !opening.empty();
    if (opening.empty() || (glides_.earlierNames.empty() && willBeHeard.empty())) return;
    std::vector<std::string> replaced;
    for (const auto& [route, line] : glides_.routes) {
      const auto earlier = glides_.earlierNames.find(route.from.node);
      const bool hasComeBack =
          earlier != glides_.earlierNames.end() && opening.contains({earlier->second, route.to.node});
      const bool isLost =
          !willBeHeard.empty() && line.to != 0 && !willBeHeard.contains(route.to.node) && !isRemoved(route.to.node);
      if ((hasComeBack || isLost) && line.end > now_ && line.start < now_) unsent.interruptedEnds.insert(line.end);
      if (hasComeBack) replaced.push_back(route.from.node);
    }
    for (const std::string& name : replaced) glides_.earlierNames.erase(name);
  }

  /// What is left of a crossfade that is interrupted goes with the new one.
  void takeAlongFadingRoutes() {
    const LongGlides::Unsent& unsent = glides_.unsent;
    if (unsent.interrupted.empty() && unsent.interruptedEnds.empty()) return;
    double longest = 0;
    for (const auto& entry : unsent.risingMs) longest = std::max(longest, entry.second);
    double end = now_;
    for (auto& [route, line] : glides_.routes) {
      if (line.end <= now_ || line.from == line.to || unsent.routes.contains(route)) continue;
      const auto beside = unsent.risingMs.find(route.to.node);
      const bool isBeside =
          line.to == 0 && beside != unsent.risingMs.end() && unsent.interrupted.contains(route.to.node);
      if (!isBeside && !(unsent.opensRoutes && unsent.interruptedEnds.contains(line.end))) continue;
      line = {line.at(now_), line.to, now_,
              now_ + std::max(isBeside ? beside->second : longest, kUnsentJumpMs) / 1000};
      end = std::max(end, line.end);
    }
    keepRemovedNodesUntil(end);
  }

  void keepRemovedNodesUntil(double end) {
    const auto lengthen = [&](Line& line) { line.end = line.end > now_ ? std::max(line.end, end) : line.end; };
    for (auto& entry : glides_.removed) lengthen(entry.second.fade);
    for (auto& [route, line] : glides_.routes) {
      if (isRemoved(route.to.node) && line.from == line.to) lengthen(line);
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
      if (isRemoved(route.to.node)) routes_.holdUntil({route.from, route.to}, route.gain(), now_, end);
    }
    for (const auto& [modulation, depth] : changes_.depthsBefore) {
      if (isRemoved(modulation.node)) depths_.holdUntil(modulation, depth, now_, end);
    }
  }

  LongGlides& glides_;
  const GraphDiff& changes_;
  const model::Graph& graph_;
  const double now_;
  const Lines<model::Route> routes_{glides_.routes, glides_.shortOnes.routes};
  const Lines<model::Modulation> depths_{glides_.depths, glides_.shortOnes.depths};
};

}  // namespace

void LongGlides::noteWiring(const GraphDiff& changes, const patch::FadeTimes& times, const model::Graph& graph,
                            double now) {
  WiringNotes(*this, changes, graph, now).note(times);
}

void LongGlides::noteSent() {
  if (!std::exchange(unsent, {}).hasJumps) return;
  const auto isJump = [](const auto& entry) {
    return 1000 * (entry.second.end - entry.second.start) < 2 * kUnsentJumpMs;
  };
  std::erase_if(shortOnes.routes, isJump);
  std::erase_if(shortOnes.depths, isJump);
}

}  // namespace iird::control
