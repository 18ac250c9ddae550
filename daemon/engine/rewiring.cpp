#include "engine/rewiring.hpp"

#include <map>

#include "engine/digraph.hpp"

namespace iird::engine {
namespace {

using LinkKey = std::tuple<std::size_t, Span, std::size_t, Span>;

/// A removed node that has not been sent yet has nothing to fade.
void markRemoved(Instance& instance) {
  instance.removed = true;
  instance.request.reset();
}

void dropAbsent(Directory& directory, const Topology& topology) {
  Directory present;
  for (const auto& [name, width] : topology.nodes) {
    auto entry = directory.extract(name);
    entry.mapped()->width = width;
    present.insert(std::move(entry));
  }
  for (const auto& [name, instance] : directory) markRemoved(*instance);
  directory = std::move(present);
}

/// Old and new routes run together during the fade, and may form a cycle although neither set has one, as when two
/// nodes swap places. Each node on such a cycle is replaced by a copy: the old one keeps the old routes.
void splitCycles(Network& network, Directory& directory, const Topology& topology) {
  const std::vector<Instance*> all = network.numbered();
  std::vector<Arc> arcs;
  for (const Link& link : network.links) arcs.emplace_back(link.from->index, link.to->index);
  for (const auto& route : topology.routes) {
    arcs.emplace_back(directory.at(topology.nodes[route.from].name)->index,
                      directory.at(topology.nodes[route.to].name)->index);
  }
  const std::vector<int> forwards = depthsOf(all.size(), arcs);
  if (std::ranges::count(forwards, -1) == 0) return;
  for (Arc& arc : arcs) std::swap(arc.first, arc.second);
  const std::vector<int> backwards = depthsOf(all.size(), arcs);
  for (Instance* old : all) {
    if (forwards[old->index] >= 0 || backwards[old->index] >= 0 || old->removed || old->parts.empty()) continue;
    directory[old->name] =
        &network.instances.emplace_back(Instance{.name = old->name,
                                                 .request = old->request.value_or(Request{old->sent}),
                                                 .ancestor = old,
                                                 .width = old->width});
    markRemoved(*old);
  }
}

void setGain(Link& link, int gain, double milliseconds, Draft& draft) {
  link.gain = gain;
  link.arrival = draft.after(milliseconds);
  link.expiry.reset();
  if (gain == 0) {
    link.expiry = draft.fadeOut(*link.fader, Control::Fade, milliseconds);
  } else {
    draft.move(*link.fader, {Control::Fade, static_cast<double>(gain)}, milliseconds);
  }
}

/// Removed nodes go once nothing listens to them, and their own inputs with them.
void dropUnheard(Network& network, Draft& draft) {
  const std::vector<Instance*> all = network.numbered();
  std::vector<std::vector<Instance*>> sources(all.size());
  for (const Link& link : network.links) sources[link.to->index].push_back(link.from);
  std::vector<bool> heard(all.size());
  std::vector<Instance*> pending;
  std::ranges::copy_if(all, std::back_inserter(pending),
                       [](const Instance* instance) { return !instance->removed; });
  while (!pending.empty()) {
    const std::size_t index = pending.back()->index;
    pending.pop_back();
    if (!heard[index]) pending.insert(pending.end(), sources[index].begin(), sources[index].end());
    heard[index] = true;
  }
  for (Link& link : network.links) {
    if (!heard[link.to->index]) draft.retire(std::move(link.fader));
  }
  std::erase_if(network.links, [](const Link& link) { return !link.fader; });
  for (Instance* instance : all) {
    if (!heard[instance->index]) instance->forEachPart([&](Part& part) { draft.retire(std::move(part.voice)); });
  }
  network.instances.remove_if([&](const Instance& instance) { return !heard[instance.index]; });
}

}  // namespace

void rewire(Network& network, Directory& directory, const Topology& topology, const FadeTimes& times,
            Draft& draft) {
  dropAbsent(directory, topology);
  splitCycles(network, directory, topology);
  const std::vector<Instance*> all = network.numbered();
  std::vector<std::size_t> indices;
  for (const auto& node : topology.nodes) indices.push_back(directory.at(node.name)->index);
  std::map<LinkKey, int> wanted;
  for (const auto& route : topology.routes)
    ++wanted[{indices[route.from], route.fromSpan, indices[route.to], route.toSpan}];

  for (Link& link : network.links) {
    if (link.to->removed) continue;  // it keeps its input for as long as it is heard
    const auto match = wanted.extract({link.from->index, link.fromSpan, link.to->index, link.toSpan});
    const int gain = match.empty() ? 0 : match.mapped();
    if (gain != link.gain) setGain(link, gain, times.of(link.from->name, link.to->name), draft);
  }
  for (const auto& [key, gain] : wanted) {
    const auto& [from, fromSpan, to, toSpan] = key;
    // A new node is faded in by the routes out of it. Fading those into it too would leave a dip.
    const bool atOnce = all[to]->parts.empty();
    auto fader = std::make_unique<Fader>(atOnce ? gain : 0, kRoundingMs * draft.rate / 1000);
    Link& link = network.links.emplace_back(Link{all[from], fromSpan, all[to], toSpan, std::move(fader), gain});
    if (!atOnce) setGain(link, gain, times.of(link.from->name, link.to->name), draft);
  }
  draft.needsPlan = true;
}

void hastenRoutes(Network& network, double milliseconds, Draft& draft) {
  for (Link& link : network.links) {
    if (link.arrival > draft.after(milliseconds)) setGain(link, link.gain, milliseconds, draft);
  }
}

bool isCrowded(const Network& network) {
  // Twice a graph's limits: room for one whole graph to morph into another.
  constexpr std::size_t kLanesInAll = 131072;
  constexpr std::size_t kDelayLines = 1024;
  constexpr std::size_t kFiles = 128;
  constexpr std::size_t kVoices = 16384;
  constexpr std::size_t kConnections = 524288;
  std::size_t lanes = 0;
  std::size_t lines = 0;
  std::size_t files = 0;
  std::size_t voices = 0;
  std::size_t connections = 0;
  for (const Instance& instance : network.instances) {
    lines += instance.lines.size();
    voices += instance.parts.size();
    for (const Part& part : instance.parts) {
      lanes += part.lanes;
      files += part.voice->kind() == Kind::File ? 1 : 0;
    }
  }
  for (const Link& link : network.links) connections += std::max(link.fromSpan.count, link.toSpan.count);
  return lanes > kLanesInAll || lines > kDelayLines || files > kFiles || voices > kVoices ||
         connections > kConnections;
}

void sweep(Network& network, std::uint64_t lastApplied, Draft& draft) {
  const auto over = [&](const std::optional<Expiry>& expiry) {
    return expiry && expiry->change <= lastApplied && expiry->frame <= draft.change->frame;
  };
  for (Link& link : network.links) {
    if (over(link.expiry)) draft.retire(std::move(link.fader));
  }
  std::erase_if(network.links, [](const Link& link) { return !link.fader; });
  for (Instance& instance : network.instances) {
    instance.forEachPart([&](Part& part) {
      if (over(part.expiry)) draft.retire(std::move(part.voice));
    });
    std::erase_if(instance.parts, [](const Part& part) { return !part.voice; });
    if (instance.bypass && !instance.bypass->voice) instance.bypass.reset();
  }
  dropUnheard(network, draft);
}

}  // namespace iird::engine
