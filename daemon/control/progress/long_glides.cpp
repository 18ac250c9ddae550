// Notes which values and crossfades are under way. The rules are those by which the patcher moves the engine, and
// tests/control/random_days_test.cpp fails if the two part ways.
#include "control/progress/long_glides.hpp"

#include <utility>

#include "control/progress/glide_lines.hpp"

namespace iird::control {
namespace {

Keys keysWith(const nodes::Parameter& clock) {
  Keys keys;
  for (const nodes::Parameter* key : nodes::parameters()) keys[key->index] = key->clock() == &clock;
  return keys;
}

/// A new layout brings its tuning with it, but for the pitch or the period of the same type.
bool mayComeWithLayout(const nodes::Parameter& clock, const nodes::NodeType& before, const nodes::NodeType& after) {
  const bool keepsInStep = clock == nodes::kFreq || &clock == after.periodKey;
  return clock.motion.glide->effect == engine::Effect::Tuning && (!keepsInStep || before != after);
}

class NodeNotes {
 public:
  NodeNotes(LongGlides& glides, const GraphDiff& changes, const model::Graph& graph, double rate, double now)
      : glides_(glides), changes_(changes), graph_(graph), rate_(rate), now_(now) {}

  void noteNode(const std::string& name, const Timing::OfNode& timing) {
    const nodes::Node* node = graph_.find(name);
    const auto change = changes_.nodes.find(name);
    if (node == nullptr) return void(glides_.layouts.erase(name));
    if (change != changes_.nodes.end() && !change->second.before) return renameEarlierNode(name);
    const nodes::Node& before = change != changes_.nodes.end() ? *change->second.before : *node;
    const patch::Times times = timing.timesFor(*node);
    nodes::Settings from = nodes::settingsOf(before, rate_);
    const nodes::Settings to = nodes::settingsOf(*node, rate_);
    if (from.layout != to.layout) noteLayout(name, before, *node, times.of(nodes::kType));
    if (timing.afterJump) {
      noteValues(name, before, from, timing.afterJump->first, timing.afterJump->second);
      from = timing.afterJump->first;
    }
    noteValues(name, before, from, to, times);
    for (const auto& [clock, time] : timing.clocks) {
      if (time) hurryClock(name, *clock, *time);
    }
    bringTuningWithLayout(name, to);
  }

 private:
  void hurryClock(const std::string& name, const nodes::Parameter& clock, double milliseconds) {
    if (const auto line = glides_.values.find({name, &clock}); line != glides_.values.end())
      hurry(line->second, now_, milliseconds);
    if (const auto layout = glides_.layouts.find(name); layout != glides_.layouts.end() && clock == nodes::kType)
      hurry(layout->second.fade, now_, milliseconds);
  }

  /// The glides that set off with a new layout are there at once in its voice, unless they have more time.
  void bringTuningWithLayout(const std::string& name, const nodes::Settings& to) {
    const auto layout = glides_.unsent.layouts.find(name);
    if (layout == glides_.unsent.layouts.end()) return;
    const auto& [sent, earlier, milliseconds] = layout->second;
    for (const nodes::Parameter* clock : nodes::glidingParameters()) {
      for (auto* lines : {&glides_.values, &glides_.shortOnes.values}) {
        const auto line = lines->find({name, clock});
        if (line != lines->end() && line->second.start == now_ && line->second.end <= now_ + milliseconds / 1000 &&
            mayComeWithLayout(*clock, sent.type(), *to.layout.type))
          lines->erase(line);
      }
    }
  }

  /// Its name has been given to a new one, and a graph cannot have both. So it fades out under another.
  void renameEarlierNode(const std::string& name) {
    auto former = glides_.removed.extract(name);
    std::string other;
    for (int number = 1; other.empty() || glides_.removed.contains(other) || graph_.nodes.contains(other); ++number)
      other = fmt::format("former-{}", number);
    while (true) {
      const auto own = glides_.values.lower_bound({name, nullptr});
      if (own == glides_.values.end() || own->first.first != name) break;
      if (former && own->second.end > now_) glides_.values[{other, own->first.second}] = own->second;
      glides_.values.erase(own);
    }
    if (!former) return;
    glides_.removed[other] = std::move(former.mapped());
    glides_.earlierNames[other] = name;
    for (const auto& [key, line] : std::exchange(glides_.routes, {})) {
      model::Route route = key;
      for (std::string* end : {&route.from.node, &route.to.node}) *end = *end == name ? other : *end;
      glides_.routes[route] = line;
    }
    for (const auto& [key, line] : std::exchange(glides_.depths, {})) {
      model::Modulation modulation = key;
      for (std::string* end : {&modulation.from, &modulation.node}) *end = *end == name ? other : *end;
      glides_.depths[modulation] = line;
    }
  }

  /// A file or an impulse would only start again if it were kept.
  void noteLayout(const std::string& name, const nodes::Node& before, const nodes::Node& node,
                  double milliseconds) {
    auto running = glides_.layouts.extract(name);
    const auto [unsent, isFirst] = glides_.unsent.layouts.try_emplace(name, LongGlides::UnsentLayout{before});
    if (isFirst && running) unsent->second.earlier = std::move(running.mapped());
    unsent->second.milliseconds = milliseconds;
    const nodes::Node& sent = unsent->second.sent;
    if (!isFirst && nodes::settingsOf(sent, rate_).layout == nodes::settingsOf(node, rate_).layout) {
      if (unsent->second.earlier) glides_.layouts[name] = *unsent->second.earlier;
      glides_.unsent.layouts.erase(unsent);
      return;
    }
    const bool canBeKept =
        sent.type().ports == node.type().ports && !sent.type().canBeTriggered && !node.type().canBeTriggered;
    if (canBeKept && milliseconds > LongGlides::kShortMs)
      glides_.layouts[name] = {sent, {0, 1, now_, now_ + milliseconds / 1000}};
  }

  void noteValues(const std::string& name, const nodes::Node& before, const nodes::Settings& from,
                  const nodes::Settings& to, const patch::Times& times) {
    for (std::size_t index = 0; index < to.targets.size(); ++index) {
      const engine::Target& target = to.targets[index];
      if (from.targets[index] == target) continue;
      const nodes::Parameter& clock = *nodes::glidingParameters()[index];
      const std::pair key(name, &clock);
      double resting = from.targets[index].value;
      if (from.targets[index].glide != target.glide) {  // another measure of width has taken over
        const nodes::Parameter& measure = target.glide == nodes::kQ.motion.glide ? nodes::kQ : nodes::kBandwidth;
        resting = measure.targetFor(before.exact(measure, rate_)[0]).value;
        values_.take(key, resting, now_);
      }
      values_.setOff(key, resting, target.value, now_, times.of(clock));
      const auto layout = glides_.unsent.layouts.find(name);
      const bool comesWithLayout = layout != glides_.unsent.layouts.end() &&
                                   times.of(clock) <= layout->second.milliseconds &&
                                   mayComeWithLayout(clock, layout->second.sent.type(), *to.layout.type);
      const auto former = glides_.layouts.find(name);
      if (former != glides_.layouts.end() && !comesWithLayout)
        former->second.node.takeOver(graph_.node(name), keysWith(clock), rate_);
    }
  }

  LongGlides& glides_;
  const GraphDiff& changes_;
  const model::Graph& graph_;
  const double rate_;
  const double now_;
  const Lines<std::pair<std::string, const nodes::Parameter*>> values_{glides_.values, glides_.shortOnes.values};
};

template <typename Visit>
void forEachLine(LongGlides& glides, Visit visit) {
  for (auto& entry : glides.values) visit(entry.second);
  for (auto& entry : glides.layouts) visit(entry.second.fade);
  for (auto& entry : glides.removed) visit(entry.second.fade);
  for (auto& entry : glides.routes) visit(entry.second);
  for (auto& entry : glides.depths) visit(entry.second);
}

}  // namespace

void LongGlides::note(const GraphDiff& changes, const Timing& timing, const model::Graph& graph, double rate,
                      double now) {
  if (now != unsent.time) noteSent();
  unsent.time = now;
  if (const Time within = timing.nodesWithin()) {
    for (auto& entry : values) hurry(entry.second, now, *within);
    for (auto& entry : layouts) hurry(entry.second.fade, now, *within);
  }
  NodeNotes notes(*this, changes, graph, rate, now);
  for (const auto& [name, own] : timing.nodes()) notes.noteNode(name, own);
  if (timing.isWholesale()) {
    for (auto& [key, line] : values) line.isWholesale = line.isWholesale || line.start == now;
  }
  if (changes.rewires) noteWiring(changes, timing.fadeTimes(changes), graph, now);
  if (const Time within = timing.routesWithin()) {
    for (auto& entry : routes) hurry(entry.second, now, *within);
  }
}

void LongGlides::forgetFinishedWiring(double now) {
  const auto isOver = [=](const auto& entry) { return entry.second.end <= now; };
  for (auto* lines : {&routes, &shortOnes.routes}) std::erase_if(*lines, isOver);
  for (auto* lines : {&depths, &shortOnes.depths}) std::erase_if(*lines, isOver);
  std::erase_if(removed, [=](const auto& entry) { return entry.second.fade.end <= now; });
  std::erase_if(earlierNames, [this](const auto& entry) { return !removed.contains(entry.first); });
}

void LongGlides::forgetFinished(double now) {
  forgetFinishedWiring(now);
  for (auto* lines : {&values, &shortOnes.values})
    std::erase_if(*lines, [=](const auto& entry) { return entry.second.end <= now; });
  std::erase_if(layouts, [=](const auto& entry) { return entry.second.fade.end <= now; });
}

void LongGlides::postpone(double seconds) {
  forEachLine(*this, [=](Line& line) {
    line.start += seconds;
    line.end += seconds;
  });
}

}  // namespace iird::control
