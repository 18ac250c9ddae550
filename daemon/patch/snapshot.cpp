#include "patch/snapshot.hpp"

#include <unordered_map>

#include "patch/running_graph.hpp"

namespace iird::patch {
namespace {

using Line = Snapshot::Line;

bool isLong(const Line& line) { return line.milliseconds > Snapshot::kShortMs; }

/// An edit that is waiting counts as setting off now.
Line withMove(Line line, const PendingMove& move, double target) {
  if (move.time) return {move.jump ? move.jump->value : line.from, target, *move.time};
  line.milliseconds = std::min(line.milliseconds, move.within.value_or(HUGE_VAL));
  return line;
}

class SnapshotTaker {
 public:
  SnapshotTaker(const RunningGraph& graph, Frame now, double rate, std::size_t firstNumber)
      : graph_(graph), now_(now), rate_(rate), firstNumber_(firstNumber) {}

  Snapshot take() {
    labelLeavingNodes();
    for (const RunningNode& node : graph_.nodes) {
      if (node.voices.empty() || (node.removed && !labels_.contains(&node))) continue;
      addValues(node);
      addCrossfade(node);
    }
    for (const RunningRoute& route : graph_.routes) {
      if (!counts(route)) continue;
      snapshot_.routes[{labelOf(*route.from), route.fromSpan, labelOf(*route.to), route.toSpan}] = {
          lineOf(route), route.gain, route.openGain, route.isKeptOpen};
    }
    for (const RunningModulation& each : graph_.modulations) {
      if (counts(each)) snapshot_.depths[{labelOf(*each.from), labelOf(*each.to), each.key}] = lineOf(each);
    }
    return std::move(snapshot_);
  }

 private:
  Line lineOf(const Course& course) const { return course.restAt(now_, rate_); }
  Line lineOf(const RunningModulation& modulation) const { return lineOf(modulation.depth); }
  /// A fade that has been put off for a moment counts as setting off now.
  Line lineOf(const RunningRoute& route) const {
    Course course = route.heard;
    if (route.postponed) course.setOff({kFadeGlide, route.gain}, now_, route.arrival.frame);
    return lineOf(course);
  }

  static bool isKeptOpen(const RunningRoute& route) { return route.isKeptOpen; }
  static bool isKeptOpen(const RunningModulation& /*modulation*/) { return false; }

  /// Whether the graph that was asked for lacks it, or has it otherwise, for long enough to matter.
  template <typename Edge>
  bool counts(const Edge& edge) const {
    if (edge.to->removed && !labels_.contains(edge.to)) return false;
    return isLong(lineOf(edge)) || isKeptOpen(edge) || (edge.to->removed && lineOf(edge).to != 0);
  }

  /// Those from which such edges lead to a node that stays.
  void labelLeavingNodes() {
    std::vector<const RunningNode*> found;
    std::unordered_multimap<const RunningNode*, const RunningNode*> feeders;
    const auto look = [&](const auto& edge) {
      if (!edge.from->removed) return;
      if (!edge.to->removed && counts(edge)) found.push_back(edge.from);
      if (edge.to->removed) feeders.emplace(edge.to, edge.from);
    };
    std::ranges::for_each(graph_.routes, look);
    std::ranges::for_each(graph_.modulations, look);
    while (!found.empty()) {
      const RunningNode* node = found.back();
      found.pop_back();
      if (!labels_.try_emplace(node, fmt::format("{} {}", node->name, firstNumber_ + labels_.size())).second)
        continue;
      snapshot_.leaving[labelOf(*node)] = {*node->sent.node, node->width, node->hasBeenReplaced};
      for (auto [each, last] = feeders.equal_range(node); each != last; ++each) found.push_back(each->second);
    }
    for (const auto& [name, former] : graph_.formers) {
      if (labels_.contains(former.node)) snapshot_.leaving[labelOf(*former.node)].loudest = former.loudest;
    }
  }

  const std::string& labelOf(const RunningNode& node) const { return node.removed ? labels_.at(&node) : node.name; }

  void addValues(const RunningNode& node) {
    const std::vector<Course>& courses = node.voices.back().courses;
    for (std::size_t glide = 0; glide < courses.size(); ++glide) {
      Line line = lineOf(courses[glide]);
      if (node.edit && node.edit->settings.targets[glide].glide == courses[glide].target.glide)
        line = withMove(line, node.edit->glides[glide], node.edit->settings.targets[glide].value);
      // A node that is leaving may have been turned down since it was last set.
      const bool isOfItsOwn = node.removed && !isTuning(courses[glide].target);
      if (isLong(line) || isOfItsOwn) snapshot_.values[{labelOf(node), nodes::glidingParameters()[glide]}] = line;
    }
  }

  /// Of the older voices only the last counts.
  void addCrossfade(const RunningNode& node) {
    const bool isWaiting = node.edit && node.edit->settings.layout != node.sent.layout;
    if (!isWaiting && node.voices.size() < 2) return;
    const Line progress =
        isWaiting ? Line{0, 1, node.edit->layout.time.value_or(0)} : lineOf(node.crossfade.progress);
    const nodes::Node& before = isWaiting ? *node.sent.node : *node.crossfade.before;
    const nodes::NodeType& type = (isWaiting ? node.edit->settings : node.sent).node->type();
    // A file or an impulse would only start again.
    if (!isLong(progress) || before.type().ports != type.ports || before.type().canBeTriggered ||
        type.canBeTriggered)
      return;
    const RunningVoice& older = node.voices[node.voices.size() - (isWaiting ? 1 : 2)];
    snapshot_.crossfades[labelOf(node)] = {nodes::withGlidesAt(before, older.targetsAt(now_)), progress};
  }

  const RunningGraph& graph_;
  const Frame now_;
  const double rate_;
  const std::size_t firstNumber_;
  std::unordered_map<const RunningNode*, std::string> labels_;
  Snapshot snapshot_;
};

}  // namespace

Snapshot Snapshot::of(const RunningGraph& graph, Frame frame, double rate, std::size_t firstNumber) {
  return SnapshotTaker(graph, frame, rate, firstNumber).take();
}

void Snapshot::merge(Snapshot other) {
  leaving.merge(other.leaving);
  values.merge(other.values);
  crossfades.merge(other.crossfades);
  routes.merge(other.routes);
  depths.merge(other.depths);
}

void Snapshot::adapt(double rate) {
  nodes::Warnings unheeded;  // these nodes are on their way out
  for (auto& entry : leaving) entry.second.node.adapt(rate, unheeded);
  for (auto& entry : crossfades) entry.second.before.adapt(rate, unheeded);
}

}  // namespace iird::patch
