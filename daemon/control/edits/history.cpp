#include "control/edits/history.hpp"

namespace iird::control {
namespace {

constexpr double kNever = -HUGE_VAL;

std::size_t sizeOfStep(const GraphDiff& changes) {
  constexpr std::size_t kRouteBytes = 250;
  std::size_t bytes = sizeof changes + kRouteBytes * (changes.routes.added.size() + changes.routes.removed.size() +
                                                      changes.depthsBefore.size());
  for (const auto& [name, node] : changes.nodes)
    bytes += name.size() + sizeof node + (node.before ? node.before->bytes() : 0) +
             (node.keptBefore ? node.keptBefore->bytes() : 0);
  if (!changes.heldBefore) return bytes;
  for (const auto& entry : changes.heldBefore->nodes) bytes += entry.second.bytes();
  return bytes + 2 * kRouteBytes * changes.heldBefore->routes.size();
}

/// The drag keeps what it first found of each value. A level that passes its first value stays part of it, so this
/// is not RouteChanges::append().
void extendDrag(GraphDiff& drag, const GraphDiff& later) {
  for (const auto& [name, node] : later.nodes) {
    GraphDiff::Node& own = drag.nodes.try_emplace(name, node).first->second;
    own.touched |= node.touched;
    own.named |= node.named;
  }
  for (const model::Route& route : later.routes.removed) {
    // A cue may have moved the route since, so it is looked for by its ends.
    if (const model::Route* earlier = model::withEndsOf(route, drag.routes.added)) {
      drag.routes.added.erase(model::Route(*earlier));
      continue;
    }
    drag.routes.removed.insert(route);
    if (const model::Route* kept = later.keptRoutesBefore.find(route)) drag.keptRoutesBefore.insert(*kept);
  }
  drag.routes.added.insert(later.routes.added.begin(), later.routes.added.end());
  for (const auto& [modulation, depth] : later.depthsBefore) {
    const auto kept = later.keptDepthsBefore.find(modulation);
    if (drag.depthsBefore.emplace(modulation, depth).second && kept != later.keptDepthsBefore.end())
      drag.keptDepthsBefore.insert(*kept);
  }
}

}  // namespace

bool History::continues(std::size_t fromEnd, const GraphDiff& changes, double now) const {
  if (past_.size() < fromEnd || !changes.onlyValues) return false;
  const auto isPartOfDrag = [&](const Step& step) {
    return step.changes.onlyValues && now - step.time < kDragPauseSeconds;
  };
  const GraphDiff& earlier = past_[past_.size() - fromEnd].changes;
  return std::all_of(past_.end() - static_cast<std::ptrdiff_t>(fromEnd), past_.end(), isPartOfDrag) &&
         std::ranges::all_of(changes.routes.removed,
                             [&](const model::Route& route) { return earlier.routes.added.contains(route); }) &&
         std::ranges::all_of(changes.depthsBefore,
                             [&](const auto& entry) { return earlier.depthsBefore.contains(entry.first); }) &&
         std::ranges::all_of(changes.nodes, [&](const auto& entry) {
           const auto same = earlier.nodes.find(entry.first);
           return same != earlier.nodes.end() && (entry.second.named & ~same->second.named).none();
         });
}

void History::record(GraphDiff changes, double now) {
  constexpr std::size_t kMostFingers = 4;
  // A trigger changes no value.
  if (changes.onlyValues && changes.routes.empty() && changes.depthsBefore.empty() &&
      std::ranges::all_of(changes.nodes, [](const auto& entry) { return entry.second.touched.none(); }))
    return;
  while (!future_.empty()) dropLast(future_);
  // A pad or two hands send several values in turn. When the first comes round again, they become one step.
  for (std::size_t fromEnd = 1; fromEnd <= kMostFingers; ++fromEnd) {
    if (!continues(fromEnd, changes, now)) continue;
    Step& drag = past_[past_.size() - fromEnd];
    for (; fromEnd > 1; --fromEnd) {
      Step& other = past_[past_.size() - fromEnd + 1];
      extendDrag(drag.changes, other.changes);
      drag.bytes += other.bytes;
    }
    while (&past_.back() != &drag) past_.pop_back();
    extendDrag(drag.changes, changes);
    drag.time = now;
    return;
  }
  push(past_, std::move(changes), now);
}

const GraphDiff* History::next(Way way) const {
  const std::deque<Step>& steps = way == Way::Back ? past_ : future_;
  return steps.empty() ? nullptr : &steps.back().changes;
}

void History::moved(Way way, GraphDiff changes) {
  std::deque<Step>& from = way == Way::Back ? past_ : future_;
  if (!from.empty()) dropLast(from);
  if (!past_.empty()) past_.back().time = kNever;
  push(way == Way::Back ? future_ : past_, std::move(changes), kNever);
}

void History::push(std::deque<Step>& steps, GraphDiff changes, double time) {
  seenWholesale_ = seenWholesale_ || changes.wholesale;
  const std::size_t bytes = sizeOfStep(changes);
  steps.push_back({std::move(changes), bytes, time});
  bytes_ += bytes;
  for (; steps.size() > 1 && (steps.size() > kMaxSteps || bytes_ > kMaxBytes); steps.pop_front())
    bytes_ -= steps.front().bytes;
}

void History::dropLast(std::deque<Step>& steps) {
  bytes_ -= steps.back().bytes;
  steps.pop_back();
}

}  // namespace iird::control
