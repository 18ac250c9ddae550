#include "patch/outline.hpp"

#include <numeric>

namespace iird::patch {
namespace {

enum class Side { Upstream, Downstream };

/// For each node, all the bits that are marked on that side of it. The routes may form cycles.
std::vector<unsigned> marksToward(Side side, const Outline& outline, const Marks& marks) {
  std::vector<std::vector<std::size_t>> onward(outline.nodes.size());
  std::vector<unsigned> found(outline.nodes.size());
  for (std::size_t index = 0; index < outline.routes.size(); ++index) {
    const Outline::Route& route = outline.routes[index];
    if (route.isOpenMeanwhile()) {
      onward[side == Side::Upstream ? route.from : route.to].push_back(index);
    } else if (side == Side::Upstream) {
      found[route.to] |= marks.routes[index];  // it closes at once, but a delay still holds what came through it
    }
  }
  std::vector<std::size_t> pending(outline.nodes.size());
  std::iota(pending.begin(), pending.end(), 0);
  while (!pending.empty()) {
    const std::size_t node = pending.back();
    pending.pop_back();
    for (const std::size_t index : onward[node]) {
      const std::size_t next = side == Side::Upstream ? outline.routes[index].to : outline.routes[index].from;
      const unsigned added = (found[node] | marks.nodes[node] | marks.routes[index]) & ~found[next];
      found[next] |= added;
      if (added != 0) pending.push_back(next);
    }
  }
  return found;
}

/// Without those from which no path leads to `out`.
Marks heardOf(const Outline& outline, Marks marks) {
  Marks output(outline);
  for (std::size_t node = 0; node < outline.nodes.size(); ++node)
    output.nodes[node] = outline.nodes[node].after->layout.type->ports == nodes::Ports::DeviceOutput ? 1 : 0;
  const std::vector<unsigned> leadsOut = marksToward(Side::Downstream, outline, output);
  const auto isHeard = [&](std::size_t node) { return (leadsOut[node] | output.nodes[node]) != 0; };
  for (std::size_t node = 0; node < outline.nodes.size(); ++node) {
    if (!isHeard(node)) marks.nodes[node] = 0;
  }
  for (std::size_t route = 0; route < outline.routes.size(); ++route) {
    if (!isHeard(outline.routes[route].to)) marks.routes[route] = 0;
  }
  return marks;
}

/// A quick look at whether any two marks clash, wherever they are. For most changes none do.
bool mayClash(const Marks& marks, bool (*clash)(unsigned, unsigned), unsigned clashesAlone) {
  unsigned seen = 0;
  for (const std::vector<unsigned>* all : {&marks.routes, &marks.nodes}) {
    for (const unsigned bits : *all) {
      if ((bits & clashesAlone) != 0 || (bits != 0 && (clash(seen, bits) || clash(bits, seen)))) return true;
      seen |= bits;
    }
  }
  return false;
}

}  // namespace

std::vector<std::size_t> nodesBetween(const Outline& outline, const Marks& marks, bool (*clash)(unsigned, unsigned),
                                      unsigned clashesAlone) {
  if (!mayClash(marks, clash, clashesAlone)) return {};
  const Marks heard = heardOf(outline, marks);
  const std::vector<unsigned> upstream = marksToward(Side::Upstream, outline, heard);
  const std::vector<unsigned> downstream = marksToward(Side::Downstream, outline, heard);
  std::vector<std::size_t> between;
  for (std::size_t node = 0; node < outline.nodes.size(); ++node) {
    const unsigned own = heard.nodes[node];
    if (outline.nodes[node].canBeDoubled &&
        ((own & clashesAlone) != 0 || clash(upstream[node], own | downstream[node]) ||
         clash(own, downstream[node])))
      between.push_back(node);
  }
  return between;
}

}  // namespace iird::patch
