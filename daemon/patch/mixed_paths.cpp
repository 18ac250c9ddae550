#include "patch/mixed_paths.hpp"

#include <bit>

namespace iird::patch {
namespace {

// Fades of one kind go the same way, and may share a path: filters that are bypassed together keep their morphs.
constexpr unsigned kOpens = 1;
constexpr unsigned kCloses = 2;
constexpr unsigned kIntoBypass = 4;
constexpr unsigned kOutOfBypass = 8;
constexpr unsigned kMixesInside = 16;  ///< a node's own bypass and type change at once
// What an earlier change has left of a bypass's fade only matters to a route that opens now.
constexpr unsigned kEarlierBypass = 32;
// Of a bypass that takes no time, the old state is gone at once. But a delay behind it still holds that sound.
constexpr unsigned kBypassJumps = 64;

bool mixTogether(unsigned upstream, unsigned downstream) {
  if ((upstream & kBypassJumps) != 0 && (downstream & kOpens) != 0) return true;
  const auto waysOf = [](unsigned bits) {
    return (bits & ~(kEarlierBypass | kBypassJumps)) | ((bits & kBypassJumps) != 0 ? kOpens : 0);
  };
  const auto opensOnto = [&](unsigned one, unsigned other) {
    return (waysOf(one) & kOpens) != 0 && (other & kEarlierBypass) != 0;
  };
  return opensOnto(upstream, downstream) || opensOnto(downstream, upstream) ||
         (waysOf(upstream) != 0 && waysOf(downstream) != 0 && std::popcount(waysOf(upstream | downstream)) > 1);
}

bool lingers(double millisecondsLeft, const Outline& outline) {
  constexpr double kLongMs = 1000;
  return millisecondsLeft > kLongMs && !outline.hurriesFades;
}

unsigned kindOf(const Outline::Route& route, const Outline& outline) {
  if (route.opens()) return kOpens;
  return route.closes() && !(route.isEarlier && lingers(route.milliseconds, outline)) ? kCloses : 0;
}

unsigned kindOf(const Outline::Node& node, const Outline& outline) {
  if (!node.canBeDoubled) return 0;
  const auto differs = [&](const nodes::Settings& other) { return other.isBypassed != node.before->isBypassed; };
  const unsigned earlier =
      std::ranges::any_of(node.fading, differs) && !lingers(node.fadingMs, outline) ? kEarlierBypass : 0;
  if (!differs(*node.after)) return earlier;
  if (node.milliseconds == 0) return kBypassJumps;
  // A filter's bypass and its change to another filter take turns. With other types they would overlap.
  const nodes::NodeType& before = *node.before->layout.type;
  const nodes::NodeType& after = *node.after->layout.type;
  const bool overlaps = before != after && !(before.filter && after.filter);
  return (node.after->isBypassed ? kIntoBypass : kOutOfBypass) | (overlaps ? kMixesInside : 0);
}

}  // namespace

std::vector<std::size_t> nodesOnMixedPaths(const Outline& outline) {
  Marks marks(outline);
  std::ranges::transform(outline.routes, marks.routes.begin(),
                         [&](const Outline::Route& route) { return kindOf(route, outline); });
  std::ranges::transform(outline.nodes, marks.nodes.begin(),
                         [&](const Outline::Node& node) { return kindOf(node, outline); });
  return nodesBetween(outline, marks, mixTogether, kMixesInside);
}

}  // namespace iird::patch
