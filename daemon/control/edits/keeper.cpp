#include "control/edits/keeper.hpp"

#include <utility>

#include "model/wiring.hpp"
#include "nodes/file_keys.hpp"
#include "nodes/placement.hpp"

namespace iird::control {
namespace {

/// Adds values to the changes as if they had changed, so that the history restores who owns them.
void includeUnchanged(const model::ValueSet& values, const model::Graph& heard, GraphDiff& changes) {
  for (const auto& [name, keys] : values.nodes) {
    if (const nodes::Node* node = heard.find(name))
      changes.nodes.try_emplace(name, GraphDiff::Node{*node, keys, keys}).first->second.touched |= keys;
  }
  for (const model::Route& ends : values.routes) {
    const model::Route* route = heard.routes.find(ends);
    if (route != nullptr && changes.routes.added.insert(*route).second) changes.routes.removed.insert(*route);
  }
  for (const model::Modulation& each : values.modulations) changes.depthsBefore.emplace(each, heard.depthOf(each));
}

model::ValueSet valuesOf(const GraphDiff& changes) {
  model::ValueSet values;
  for (const auto& [name, change] : changes.nodes) values.nodes.emplace(name, change.touched);
  for (const auto* routes : {&changes.routes.added, &changes.routes.removed}) {
    for (const model::Route& route : *routes) values.routes.insert(route);
  }
  for (const auto& entry : changes.depthsBefore) values.modulations.insert(entry.first);
  return values;
}

}  // namespace

model::ValueSet Keeper::overridesEndedBy(const Intent& intent, Author author, const model::Graph& heard) const {
  model::ValueSet ended = intent.takenBack != nullptr ? valuesOf(*intent.takenBack) : model::ValueSet();
  if (intent.loaded) {
    for (const auto& [name, own] : overrides_.nodes) ended.nodes.emplace(name, own.keys);
    ended.routes = overrides_.routes;
    for (const auto& entry : overrides_.depths) ended.modulations.insert(entry.first);
  }
  if (author == Author::Cue) return ended;
  for (const auto& [name, keys] : intent.set.nodes) {
    if (!overrides_.nodes.contains(name) || !heard.nodes.contains(name)) continue;
    const Keys taken = overrides_.keysOf(name) & nodes::withCoupledKeys(keys, kept_.graph.node(name));
    if (taken.any()) ended.nodes[name] |= keys | taken;
  }
  for (const model::Route& route : intent.set.routes) {
    if (overrides_.routes.contains(route)) ended.routes.insert(route);
  }
  for (const model::Modulation& each : intent.set.modulations) {
    if (overrides_.depths.contains(each)) ended.modulations.insert(each);
  }
  return ended;
}

void Keeper::rememberOverrides(GraphDiff& changes) const {
  for (auto& [name, change] : changes.nodes) {
    change.overriddenBefore = overrides_.keysOf(name);
    if (change.overriddenBefore.any()) change.keptBefore = kept_.graph.node(name);
  }
  for (const model::Route& route : changes.routes.removed) {
    if (overrides_.routes.contains(route)) changes.keptRoutesBefore.insert(*kept_.graph.routes.find(route));
  }
  for (const auto& [modulation, depth] : changes.depthsBefore) {
    if (overrides_.depths.contains(modulation))
      changes.keptDepthsBefore.emplace(modulation, kept_.graph.depthOf(modulation));
  }
}

std::optional<model::KeptGraph> Keeper::file(GraphDiff& changes, Intent intent, Author author,
                                             const model::Graph& heard, const model::Format& format) {
  const auto hasGone = [&](const std::string& name) {
    return !heard.nodes.contains(name) && !heard.held.nodes.contains(name);
  };
  // A modulation that a cue has switched off is not among the changes when its node goes.
  for (auto each = overrides_.depths.begin(); !changes.keepsNodesAndRoutes && each != overrides_.depths.end();
       ++each) {
    if (!hasGone(each->first.from) && !hasGone(each->first.node)) continue;
    changes.depthsBefore.emplace(each->first, 0);
    intent.set.modulations.insert(each->first);
  }
  includeUnchanged(overridesEndedBy(intent, author, heard), heard, changes);
  rememberOverrides(changes);

  std::optional<model::KeptGraph> replaced;
  if (intent.loaded) {
    replaced = std::exchange(kept_, std::move(*intent.loaded));
    overrides_ = {};
  } else if (intent.takenBack != nullptr) {
    if (changes.wholesale) replaced = kept_;
    restore(*intent.takenBack, changes, heard, format.rate);
  }
  for (const std::string& name : intent.playedOnce) {
    const auto own = intent.set.nodes.find(name);
    if (own == intent.set.nodes.end() || own->second.all() || !kept_.graph.nodes.contains(name)) continue;
    if (const nodes::Node* node = heard.find(name); node == nullptr || !node->isOn(nodes::kPlaying)) continue;
    fileNode(name, Keys().set(nodes::kPlaying.index), Author::Cue, heard, format.rate);
    own->second.reset(nodes::kPlaying.index);
  }
  for (const auto& [name, keys] : intent.set.nodes) fileNode(name, keys, author, heard, format.rate);
  for (const model::Route& route : intent.set.routes) fileRoute(route, changes, author, heard);
  for (const model::Modulation& each : intent.set.modulations)
    fileDepth(each, hasGone(each.from) || hasGone(each.node) ? Author::Person : author, heard);
  if (changes.heldBefore || changes.wholesale) kept_.graph.held = heard.held;
  if (!changes.keepsNodesAndRoutes || (author == Author::Person && (changes.rewires || !changes.onlyValues)))
    mendWiring(format);
  if (changes.wholesale || intent.takenBack != nullptr) markEdited(valuesOf(changes), true);
  markEdited(intent.set, author == Author::Person);
  return replaced;
}

void Keeper::markEdited(const model::ValueSet& values, bool areEdited) {
  for (const auto& [name, keys] : values.nodes) {
    const Keys marked =
        areEdited ? (edited_.keysOf(name) | keys) & ~overrides_.keysOf(name) : edited_.keysOf(name) & ~keys;
    marked.any() ? void(edited_.nodes[name] = marked) : void(edited_.nodes.erase(name));
  }
  for (const model::Route& route : values.routes)
    areEdited && !overrides_.routes.contains(route) ? edited_.routes.insert(route) : edited_.routes.erase(route);
  for (const model::Modulation& each : values.modulations) {
    const bool isMarked = areEdited && !overrides_.depths.contains(each);
    isMarked ? void(edited_.modulations.insert(each)) : void(edited_.modulations.erase(each));
  }
  // What has been removed is marked too, and a patch may make up new names for ever.
  constexpr std::size_t kMostGone = 4096;
  const model::Graph& graph = kept_.graph;
  if (edited_.nodes.size() > graph.nodes.size() + kMostGone)
    std::erase_if(edited_.nodes, [&](const auto& entry) { return !graph.nodes.contains(entry.first); });
  if (edited_.modulations.size() > graph.modulations.size() + kMostGone)
    std::erase_if(edited_.modulations, [&](const model::Modulation& each) { return graph.depthOf(each) == 0; });
  if (edited_.routes.size() <= graph.routes.size() + kMostGone) return;
  for (const model::Route& route : std::exchange(edited_.routes, {})) {
    if (graph.routes.contains(route)) edited_.routes.insert(route);
  }
}

/// Also makes the kept node agree with the heard one in all that is no key.
void Keeper::setOverride(const std::string& name, Keys keys, const nodes::Node& heard) {
  nodes::Node& kept = kept_.graph.node(name);
  keys |= heard.differencesFrom(kept);
  kept.keepTakeOf(heard);
  if (kept.file() == heard.file()) kept.fileChannels = heard.fileChannels;
  if (keys.none()) {
    overrides_.nodes.erase(name);
  } else {
    overrides_.nodes.insert_or_assign(name, model::Overrides::OfNode{keys, heard});
  }
}

void Keeper::fileNode(const std::string& name, Keys keys, Author author, const model::Graph& heard, double rate) {
  const nodes::Node* node = heard.find(name);
  const Keys overridden = overrides_.keysOf(name);
  if (node != nullptr && kept_.graph.nodes.contains(name)) {
    if (author == Author::Cue) return setOverride(name, overridden | keys, *node);
    if (overridden.any() && !keys.all()) {
      nodes::Node& kept = kept_.graph.node(name);
      keys = nodes::withCoupledKeys(keys, kept);
      // A value may fit only with what a cue has set, such as two edges with its type. Then all of it is kept.
      if (kept.takeOver(*node, keys, rate)) return setOverride(name, overridden & ~keys, *node);
    }
  }
  overrides_.nodes.erase(name);
  if (node != nullptr) {
    kept_.graph.nodes.insert_or_assign(name, *node);
  } else {
    kept_.graph.nodes.erase(name);
  }
}

void Keeper::fileRoute(const model::Route& ends, const GraphDiff& changes, Author author,
                       const model::Graph& heard) {
  const model::Route* route = heard.routes.find(ends);
  const model::Route* kept = kept_.graph.routes.find(ends);
  const bool wasOverridden = overrides_.routes.erase(ends);
  if (route == nullptr) return void(kept_.graph.routes.erase(ends));
  if (kept != nullptr && author == Author::Cue) return overrides_.routes.assign(*route);
  // Whoever changes only the level, or only the polarity, does not take the other over from a cue.
  model::Route own = *route;
  const model::Route* before = model::withEndsOf(ends, changes.routes.removed);
  if (wasOverridden && before != nullptr && *before != *route) {
    if (before->level == route->level) own.level = kept->level;
    if (before->invert == route->invert) own.invert = kept->invert;
  }
  kept_.graph.routes.assign(own);
  if (own != *route) overrides_.routes.assign(*route);
}

void Keeper::fileDepth(const model::Modulation& modulation, Author author, const model::Graph& heard) {
  if (author == Author::Cue) {
    overrides_.depths[modulation] = heard.depthOf(modulation);
  } else {
    overrides_.depths.erase(modulation);
    kept_.graph.setDepth(modulation, heard.depthOf(modulation));
  }
}

/// `changes` took the step back. They name all that it does, and the routes and modulations of nodes that it added.
void Keeper::restore(const GraphDiff& step, const GraphDiff& changes, const model::Graph& heard, double rate) {
  for (const auto& [name, change] : changes.nodes) {
    fileNode(name, Keys().set(), Author::Person, heard, rate);
    const auto own = step.nodes.find(name);
    if (own == step.nodes.end() || !own->second.before || !heard.nodes.contains(name)) continue;
    const GraphDiff::Node& then = own->second;
    nodes::Node& kept = kept_.graph.node(name) = then.keptBefore ? *then.keptBefore : *then.before;
    nodes::Warnings told;  // of the node that is heard
    if (step.rate != rate) kept.adapt(rate, told);
    setOverride(name, (change.overriddenBefore & ~then.touched) | (then.overriddenBefore & then.touched),
                heard.node(name));
  }
  for (const model::Route& ends : valuesOf(changes).routes) {
    overrides_.routes.erase(ends);
    fileRoute(ends, changes, Author::Person, heard);
    const model::Route* kept = step.keptRoutesBefore.find(ends);
    if (kept == nullptr || !heard.routes.contains(ends)) continue;
    kept_.graph.routes.assign(*kept);
    overrides_.routes.assign(*heard.routes.find(ends));
  }
  for (const auto& [modulation, depth] : changes.depthsBefore) {
    const auto kept = step.keptDepthsBefore.find(modulation);
    fileDepth(modulation, kept == step.keptDepthsBefore.end() ? Author::Person : Author::Cue, heard);
    if (kept != step.keptDepthsBefore.end()) kept_.graph.setDepth(modulation, kept->second);
  }
}

/// The kept graph must load by itself. If its wiring has come to depend on a width or a type that a cue has set, or
/// on a modulation being switched off, those are kept too.
void Keeper::mendWiring(const model::Format& format) {
  const auto nodeMatters = [&](const auto& entry) {
    return wiresDifferently(kept_.graph.node(entry.first), entry.second.heard);
  };
  const auto depthMatters = [&](const auto& entry) {
    return entry.second == 0 && kept_.graph.depthOf(entry.first) != 0;
  };
  if (std::ranges::none_of(overrides_.nodes, nodeMatters) && std::ranges::none_of(overrides_.depths, depthMatters))
    return;
  try {
    model::resolve(kept_.graph, format);
  } catch (const Refusal&) {
    std::erase_if(overrides_.nodes, [&](const auto& entry) {
      if (!nodeMatters(entry)) return false;
      kept_.graph.node(entry.first) = entry.second.heard;
      return true;
    });
    for (const auto& entry : overrides_.depths) {
      if (depthMatters(entry)) kept_.graph.setDepth(entry.first, 0);
    }
  }
}

void Keeper::adapt(const model::Graph& heard, double rate) {
  for (auto& [name, node] : kept_.graph.nodes) {
    const Keys overridden = overrides_.keysOf(name);
    nodes::Warnings told;  // of the node that is heard
    overridden.any() ? node.adapt(rate, told) : void(node = heard.node(name));
    if (overridden.any()) setOverride(name, overridden, heard.node(name));
  }
}

}  // namespace iird::control
