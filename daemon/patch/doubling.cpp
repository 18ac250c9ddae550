#include "patch/doubling.hpp"

#include <set>

#include "model/digraph.hpp"
#include "patch/gliding.hpp"
#include "patch/mixed_paths.hpp"
#include "patch/voicing.hpp"

namespace iird::patch {
namespace {

/// A filter that is morphed into a route, or out of one, sends some of its input on along all of its routes.
Frame spliceEndOf(const RunningNode& node) {
  Frame end = 0;
  for (const RunningCorrection& each : node.corrections) {
    if (each.of == RunningCorrection::Of::Routes && each.expiry) end = std::max(end, each.expiry->frame);
  }
  return end;
}

/// The settings of its older voices, and of a bypass or a mute that has not arrived yet.
std::vector<Settings> stillHeardOf(const RunningNode& node, const ChangeBuilder& builder) {
  const Frame now = builder.now();
  std::vector<Settings> heard;
  if (node.voices.empty()) return heard;
  const auto isMoving = [&](const nodes::Parameter& key) {
    const Course& course = node.voices.back().courses[glideOf(key)];
    return course.end > course.start && course.end + builder.settlingFrames() > now;
  };
  const bool wasActive = isMoving(nodes::kBypass) || !usesBypassWire(node.sent);
  for (const RunningVoice& each : node.voices) {
    const bool isCurrent = &each == &node.voices.back();
    if (isCurrent ? !isMoving(nodes::kBypass) && !isMoving(nodes::kMute) : each.expiry->frame <= now) continue;
    Settings& settings = heard.emplace_back(Settings{each.layout, node.sent.targets});
    for (std::size_t glide = 0; glide < each.courses.size(); ++glide)
      settings.targets[glide] = each.courses[glide].target;
    if (isMoving(nodes::kMute)) settings.targets[glideOf(nodes::kMute)].value = 1;
    settings.isBypassed = each.role != Role::Wire && (!wasActive || each.layout.numbers.contains(&nodes::kBypass));
  }
  if ((isMoving(nodes::kBypass) && node.voices.back().role != Role::Wire) || spliceEndOf(node) > now) {
    Settings wire = heard.empty() ? node.sent : heard.back();
    wire.isBypassed = true;
    heard.push_back(std::move(wire));
  }
  return heard;
}

double longestTimeOf(const RunningNode& node, bool isWholesale) {
  const PendingEdit& edit = *node.edit;
  double longest = edit.layout.time.value_or(0);
  // A layout too many has to wait, even if it was to jump.
  if (edit.layout.time && node.voices.size() >= kMaxVoices) longest = std::max(longest, kRoundingMs);
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    if (isWholesale || nodes::glidingParameters()[glide]->kind == nodes::ValueKind::Switch)
      longest = std::max(longest, edit.glides[glide].time.value_or(0));
  }
  return longest;
}

Outline::Node outlineOf(const RunningNode& node, bool isWholesale, const ChangeBuilder& builder) {
  const Settings* after = node.edit ? &node.edit->settings : &node.sent;
  if (node.voices.empty()) return {after, after, {}, 0, node.width};
  // A preset opens an edit of every node, if only to hurry it.
  if (node.edit && after->layout == node.sent.layout && after->targets == node.sent.targets) after = &node.sent;
  return {&node.sent,
          after,
          stillHeardOf(node, builder),
          node.edit ? longestTimeOf(node, isWholesale) : 0,
          node.width,
          !node.removed && canBeDoubled(node.sent, *after),
          builder.until(std::max({node.bypassArrival.frame, node.crossfade.arrival.frame, spliceEndOf(node)}))};
}

Outline outlineOf(const std::vector<RunningNode*>& all, const RunningGraph& graph, const RouteDiff& diff,
                  const Rewiring& rewiring, const ChangeBuilder& builder) {
  Outline outline{
      .rate = builder.rate, .isWholesale = rewiring.isWholesale, .hurriesFades = rewiring.within.has_value()};
  outline.nodes.reserve(all.size());
  for (const RunningNode* node : all) outline.nodes.push_back(outlineOf(*node, outline.isWholesale, builder));
  const auto add = [&](Outline::Route route) {
    if (!route.isEarlier && route.before != route.after)
      route.milliseconds = rewiring.times.of(all[route.from]->name, all[route.to]->name);
    outline.add(route);
  };
  for (std::size_t index = 0; index < graph.routes.size(); ++index) {
    const RunningRoute& route = graph.routes[index];
    const bool isSilent = route.gain == 0 && route.expiry && route.expiry->frame <= builder.now() + 1;
    const bool isEarlier = route.gain == 0 && diff.gains[index] == 0;
    if (isSilent && isEarlier) continue;
    // One that turns round in its fade opens like a new one.
    add({route.from->index, route.fromSpan, route.to->index, route.toSpan, isEarlier ? route.openGain : route.gain,
         diff.gains[index], isEarlier ? std::max(builder.until(route.arrival.frame), kRoundingMs) : 0, isEarlier});
  }
  for (const auto& [from, fromSpan, to, toSpan, gain] : diff.added) add({from, fromSpan, to, toSpan, 0, gain});
  return outline;
}

/// Old and new edges run together during the fade, and may form a cycle although neither set has one.
std::vector<std::size_t> nodesOnCycles(RunningGraph& graph, const std::vector<RunningNode*>& all,
                                       const Directory& directory, const RouteDiff& diff,
                                       const Topology& topology) {
  std::vector<model::Arc> arcs;
  graph.forEachEdge([&](const auto& edge) { arcs.emplace_back(edge.from->index, edge.to->index); });
  for (const Topology::Route& route : diff.added) arcs.emplace_back(route.from, route.to);
  for (const Topology::Modulation& each : topology.modulations)
    arcs.emplace_back(directory.at(topology.nodes[each.from].name)->index,
                      directory.at(topology.nodes[each.to].name)->index);
  const std::vector<int> forwards = model::depthsOf(all.size(), arcs);
  if (std::ranges::count(forwards, -1) == 0) return {};
  for (model::Arc& arc : arcs) std::swap(arc.first, arc.second);
  const std::vector<int> backwards = model::depthsOf(all.size(), arcs);
  std::vector<std::size_t> found;
  for (const RunningNode* node : all) {
    if (forwards[node->index] < 0 && backwards[node->index] < 0 && !node->removed && !node->voices.empty())
      found.push_back(node->index);
  }
  return found;
}

/// The routes of doubled nodes all fade now. Those that were given no time take the longest of the changes that
/// the doubling is for.
void timeRoutesOf(const std::vector<std::size_t>& doubled, const Outline& outline,
                  const std::vector<RunningNode*>& all, FadeTimes& times) {
  std::vector<bool> isDoubled(all.size());
  double longest = 0;
  for (const std::size_t node : doubled) {
    isDoubled[node] = true;
    longest = std::max(longest, outline.nodes[node].milliseconds);
  }
  const auto touches = [&](const Outline::Route& route) { return isDoubled[route.from] || isDoubled[route.to]; };
  for (const Outline::Route& route : outline.routes) {
    if (touches(route) && !route.isEarlier && route.before != route.after)
      longest = std::max(longest, route.milliseconds);
  }
  // A new modulation may close a cycle too, and is no part of the outline.
  std::set<std::string_view> names;
  for (const std::size_t node : doubled) names.insert(all[node]->name);
  for (const auto& [ends, milliseconds] : times.between) {
    if (longest == 0 && names.contains(ends.first) && names.contains(ends.second)) longest = milliseconds;
  }
  for (const Outline::Route& route : outline.routes) {
    if (touches(route)) times.between.try_emplace({all[route.from]->name, all[route.to]->name}, longest);
  }
  times.usual = std::max(times.usual, longest);
}

void makeCopy(RunningGraph& graph, Directory& directory, RunningNode& former) {
  directory[former.name] =
      &graph.nodes.emplace_back(RunningNode{.name = former.name,
                                            .edit = former.edit.value_or(PendingEdit{former.sent}),
                                            .copyOf = &former,
                                            .width = former.width});
  former.markRemoved();
  const std::vector<Target>& targets = former.sent.targets;
  graph.formers.emplace(
      former.name,
      FormerNode{&former, {targets[glideOf(nodes::kLevel)].value, targets[glideOf(nodes::kMute)].value}});
}

}  // namespace

bool doubleNodes(RunningGraph& graph, Directory& directory, const RouteDiff& diff, bool isLastRound,
                 Rewiring& rewiring, const ChangeBuilder& builder) {
  const std::vector<RunningNode*> all = graph.numbered();
  const Outline outline = outlineOf(all, graph, diff, rewiring, builder);
  std::vector<std::size_t> doubled;
  if (rewiring.isNew) doubled = nodesOnCycles(graph, all, directory, diff, rewiring.topology);
  if (doubled.empty()) doubled = nodesOnMixedPaths(outline);
  if (doubled.empty()) doubled = nodesThatLeak(outline);
  if (doubled.empty()) return false;
  for (std::size_t node = 0; isLastRound && node < all.size(); ++node) {
    if (outline.nodes[node].canBeDoubled) doubled.push_back(node);
  }
  timeRoutesOf(doubled, outline, all, rewiring.times);
  for (const std::size_t node : doubled) {
    if (!all[node]->removed) makeCopy(graph, directory, *all[node]);
  }
  return true;
}

bool hasSwitches(const RunningNode& node) {
  if (!node.edit || node.voices.empty()) return false;
  const Settings& after = node.edit->settings;
  const std::size_t mute = glideOf(nodes::kMute);
  return after.layout != node.sent.layout || after.isBypassed != node.sent.isBypassed ||
         after.targets[mute] != node.sent.targets[mute];
}

void turnDownFormers(RunningGraph& graph, const RunningNode& node, ChangeBuilder& builder) {
  for (auto [each, last] = graph.formers.equal_range(node.name); each != last && !node.voices.empty(); ++each) {
    const auto [level, unmuted] = each->second.loudest;
    for (const auto& [glide, loudest] :
         {std::pair(glideOf(nodes::kLevel), level), {glideOf(nodes::kMute), unmuted}}) {
      const std::optional<double> time = node.edit->glides[glide].time;
      Target target = node.edit->settings.targets[glide];
      target.value = std::min(target.value, loudest);
      // One that is there already stays at rest, or its mute would count as still fading.
      RunningNode& former = *each->second.node;
      const Course& course = former.voices.back().courses[glide];
      if (time && (course.target != target || course.at(builder.now()) != target.value))
        moveGain(former, glide, target, *time, builder);
    }
  }
}

}  // namespace iird::patch
