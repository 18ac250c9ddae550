#include "patch/filling.hpp"

namespace iird::patch {
namespace {

constexpr double kLongestFillMs = kLongestWaitMs + kLongestDelayMs;
constexpr double kLongAgo = -HUGE_VAL;

bool hasMemory(const RunningNode& node) {
  const Role role = node.voices.back().role;
  return !node.bypass && (role == Role::Filter || role == Role::Processor);
}

}  // namespace

Filling::Filling(const RouteMap& map, ChangeBuilder& builder)
    : map_(map), builder_(builder), fullAt_(map.nodes().size()) {}

std::optional<double> Filling::coldForMs(const RunningNode& node) const {
  if (!node.coldSince || -builder_.until(*node.coldSince) > kLongestFillMs) return std::nullopt;
  return -builder_.until(*node.coldSince);
}

/// Without the time that its input takes to open. Nodes in a row open theirs side by side, so that counts once.
double Filling::ownMs(const RunningNode& node) {
  const RunningVoice& running = node.voices.back();
  if (running.role != Role::Filter) return node.sent.latency * 1000 / builder_.rate;
  MorphTask task{.filters = {running.filterAt(builder_.now())},
                 .coldForMs = 0,
                 .milliseconds = kRoundingMs,
                 .rate = builder_.rate};
  task.to.resize(task.filters[0].weights());
  task.to[dsp::kOutputWeight] = 1;
  task.from = task.to;
  return std::max(0.0, builder_.budget.plan(task).value_or(MorphPlan()).waitMilliseconds - kOnsetMs);
}

/// It keeps its own stack, as a chain may be too long to recurse along.
double Filling::waitFor(const RunningNode& last) {
  for (std::vector<const RunningNode*> pending{&last}; !pending.empty();) {
    const RunningNode& node = *pending.back();
    const RouteMap::Place& place = map_.placeOf(node);
    std::optional<double>& fullAt = fullAt_[node.index];
    const std::optional<double> cold = coldForMs(node);
    if (place.wasHeard && !cold) fullAt = kLongAgo;
    const std::size_t waiting = pending.size();
    double start = cold && hasMemory(node) ? -*cold : kLongAgo;
    for (std::size_t at = 0; !fullAt && at < place.inputs.size(); ++at) {
      const RunningNode* source = map_.route(place.inputs[at]).from;
      if (!fullAt_[source->index]) pending.push_back(source);
      start = std::max(start, fullAt_[source->index].value_or(kLongAgo));
    }
    if (pending.size() > waiting) continue;
    if (!fullAt) fullAt = start != kLongAgo && hasMemory(node) ? start + ownMs(node) : start;
    pending.pop_back();
  }
  // The fade creeps a little during the wait, and would click if that were very short.
  const double wait = *fullAt_[last.index] + kOnsetMs;
  return wait > 0 ? std::clamp(wait, kOnsetMs, kLongestFillMs) : 0;
}

}  // namespace iird::patch
