// Where two fades together would let out what neither graph does, the patcher doubles nodes. A new engine gets one
// graph with all the fades in it, so it cannot go on with those. For it they are over.
#include "control/progress/glide_lines.hpp"
#include "model/wiring.hpp"
#include "patch/mixed_paths.hpp"

namespace iird::control {
namespace {

bool isSwitch(const nodes::Parameter& clock) { return clock == nodes::kMute || clock == nodes::kBypass; }

/// The node as it was before the changes that began at `start` or later, and before the earlier switches too if
/// `withEarlier`.
nodes::Settings settingsBefore(const LongGlides& glides, const std::string& name, const nodes::Node& node,
                               double rate, double start, bool withEarlier) {
  const auto former = glides.layouts.find(name);
  const bool hadLayout = former != glides.layouts.end() && (withEarlier || former->second.fade.start >= start);
  nodes::Settings settings = nodes::settingsOf(hadLayout ? former->second.node : node, rate);
  const nodes::Settings arrived = nodes::settingsOf(node, rate);
  for (std::size_t index = 0; index < settings.targets.size(); ++index) {
    const nodes::Parameter& clock = *nodes::glidingParameters()[index];
    engine::Target& target = settings.targets[index];
    if (!patch::isTuning(target)) target = arrived.targets[index];
    const auto line = glides.values.find({name, &clock});
    if (line == glides.values.end() || (line->second.start < start && !(withEarlier && isSwitch(clock)))) continue;
    target.value = isSwitch(clock) ? 1 - line->second.to : line->second.from;
  }
  settings.isBypassed = settings.layout.numbers.contains(&nodes::kBypass) ||
                        settings.targets[patch::glideOf(nodes::kBypass)].value == 0;
  return settings;
}

patch::Outline::Route outlineOf(const model::Topology::Route& route, const Line* line, bool isWanted,
                                double start) {
  patch::Outline::Route own{route.from, route.fromSpan, route.to, route.toSpan, route.gain, route.gain};
  if (line == nullptr) return own;
  own.after = line->start > start ? line->from : isWanted ? line->to : 0;
  own.isEarlier = line->start < start && own.after == 0;
  own.before = line->start < start && !own.isEarlier ? own.after : line->from;
  own.milliseconds = 1000 * (line->end - start);
  return own;
}

/// Of the change that began at `start`. `midway` has all the nodes and routes that are heard.
std::set<std::string> leakingNodes(const LongGlides& glides, const model::Graph& midway, const model::Graph& graph,
                                   const model::Format& format, double start) {
  const model::Topology topology = model::resolve(midway, format);
  const double later = std::nextafter(start, HUGE_VAL);
  std::deque<nodes::Settings> settings;
  patch::Outline outline{.rate = format.rate};
  for (const auto& [name, width] : topology.nodes) {
    const nodes::Node& node = midway.node(name);
    const auto& after = settings.emplace_back(settingsBefore(glides, name, node, format.rate, later, false));
    const auto& before = settings.emplace_back(settingsBefore(glides, name, node, format.rate, start, false));
    const nodes::Settings earlier = settingsBefore(glides, name, node, format.rate, start, true);
    const auto differs = [&](const nodes::Settings& other) {
      return other.layout != before.layout || other.targets != before.targets;
    };
    outline.nodes.push_back({differs(after) ? &before : &after, &after,
                             std::vector(differs(earlier) ? 1 : 0, earlier), LongGlides::kShortMs, width,
                             patch::canBeDoubled(before, after)});
  }
  auto resolved = topology.routes.begin();
  for (const model::Route& route : midway.routes) {
    const auto line = glides.routes.find({route.from, route.to});
    const bool isWanted = graph.routes.contains(route) || !graph.nodes.contains(route.to.node);
    outline.add(outlineOf(*resolved++, line != glides.routes.end() ? &line->second : nullptr, isWanted, start));
  }
  outline.isWholesale = std::ranges::any_of(
      glides.values, [=](const auto& entry) { return entry.second.start == start && entry.second.isWholesale; });
  std::set<std::string> names;
  for (const std::size_t node : patch::nodesThatLeak(outline)) names.insert(topology.nodes[node].name);
  return names;
}

}  // namespace

void LongGlides::endSwitchesOf(const std::function<bool(const std::string&)>& isMeant) {
  std::erase_if(layouts, [&](const auto& entry) { return isMeant(entry.first); });
  std::erase_if(values, [&](const auto& entry) {
    return isMeant(entry.first.first) && (isSwitch(*entry.first.second) || entry.second.isWholesale);
  });
}

bool LongGlides::endWhatLeaks(const model::Graph& graph, const model::Format& format, double now) {
  if (isEmpty()) return false;
  const model::Graph midway = wiringAt(graph, now, true);
  try {
    model::resolve(midway, format);
  } catch (const Refusal&) {
    // The old wiring will be left out, and with it the guards that the old settings relied on.
    endSwitchesOf([](const std::string& /*name*/) { return true; });
    return true;
  }
  // Each takes a pass over the graph, so only the latest are looked at.
  constexpr std::size_t kMostChanges = 64;
  std::set<double, std::greater<>> starts;
  for (const auto& entry : routes) starts.insert(entry.second.start);
  for (const auto& entry : layouts) starts.insert(entry.second.fade.start);
  for (const auto& [key, line] : values) {
    if (isSwitch(*key.second) || line.isWholesale) starts.insert(line.start);
  }
  std::set<std::string> leaking;
  std::set<double> ended;
  for (std::size_t count = 0; const double start : starts) {
    if (++count > kMostChanges) break;
    std::set<std::string> own = leakingNodes(*this, midway, graph, format, start);
    if (!own.empty()) ended.insert(start);
    leaking.merge(own);
  }
  // The rest of a crossfade ends with it, or the two sides would add up to too much.
  for (const auto& [route, line] : routes) {
    if (leaking.contains(route.from.node) || leaking.contains(route.to.node)) ended.insert(line.start);
  }
  std::erase_if(routes, [&](const auto& entry) { return ended.contains(entry.second.start); });
  endSwitchesOf([&](const std::string& name) { return leaking.contains(name); });
  return !leaking.empty();
}

}  // namespace iird::control
