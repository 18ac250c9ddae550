#include "control/progress/playheads.hpp"

#include <utility>

#include "control/progress/stand_in.hpp"

namespace iird::control {
namespace {

using nodes::Node;

bool hasPlace(const Node& node) { return node.type().hasPlayhead || node.type().periodKey != nullptr; }

/// An lfo goes on in its cycle with another shape, and a file with another crossfade.
bool startsAgain(const Node& before, const Node& node, double rate) {
  if (before.type() != node.type()) return true;
  if (!node.type().canBeTriggered) return false;
  Node same = before;
  same.keep(nodes::kCrossfade, node.number(nodes::kCrossfade));
  return nodes::settingsOf(same, rate).layout != nodes::settingsOf(node, rate).layout;
}

}  // namespace

/// Nothing if the file cannot be played. One whose header gives no length is taken never to end.
std::optional<double> Playheads::lengthOf(const std::string& file) const {
  const auto [known, isNew] = lengths_.try_emplace(file);
  try {
    if (isNew) known->second = storage_.millisecondsOf(file);
  } catch (const Refusal&) {  // it is told of when it is to be played
  }
  return known->second == 0.0 ? HUGE_VAL : known->second;
}

double Playheads::cyclesBetween(const std::string& name, const Node& node, double from, double to) const {
  const nodes::Parameter* key = node.type().periodKey;
  double cycles = 0;
  if (const patch::Snapshot::Line line = lineOf_(name, *key, from); line.milliseconds > 0) {
    // The period's logarithm moves in a straight line, so the speed grows or falls exponentially.
    const double milliseconds = std::min(line.milliseconds, 1000 * (to - from));
    const double growth = (line.from - line.to) * milliseconds / line.milliseconds;
    cycles = milliseconds * std::exp(-line.from) * (growth != 0 ? std::expm1(growth) / growth : 1);
    from += milliseconds / 1000;
  }
  return cycles + (to - from) * (node.isOn(*key) ? 1000 / node.number(*key) : 1);
}

double Playheads::valueAt(const std::string& name, const Node& node, double time) const {
  const Place& place = places_.at(name);
  const bool isFile = node.type().hasPlayhead;
  const double seconds = std::max(0.0, time - (isFile ? reckonedFiles_ : reckonedCycles_).at(name));
  if (!isFile) return place.value + cyclesBetween(name, node, time - seconds, time);
  if (place.hasEnded || !node.isOn(nodes::kPlaying)) return place.value;
  const double value = place.value + 1000 * seconds;
  const double length = lengthOf(node.file()).value_or(HUGE_VAL);
  if (!node.isOn(nodes::kLoop) || length == HUGE_VAL) return std::min(value, length);
  return std::fmod(value, length - std::min(node.number(nodes::kCrossfade), length / 2));
}

void Playheads::reckon(const std::string& name, const Node& node, double time) {
  (node.type().hasPlayhead ? reckonedFiles_ : reckonedCycles_)[name] = time;
}

void Playheads::reckonUntil(const std::string& name, double time) {
  places_.at(name).value = valueAt(name, graph_.node(name), time);
  reckon(name, graph_.node(name), time);
}

void Playheads::reckonCyclesUntil(double time) {
  for (const auto& entry : reckonedCycles_) reckonUntil(entry.first, time);
}

/// The glide of a period may be about to change, though the period does not.
void Playheads::noteHastening(const GraphDiff& changes, const Timing& timing, double time) {
  const auto reckonIfUnchanged = [&](const std::string& name) {
    if (reckonedCycles_.contains(name) && !changes.nodes.contains(name)) reckonUntil(name, time);
  };
  for (const auto& entry : timing.nodes()) reckonIfUnchanged(entry.first);
  if (!timing.nodesWithin()) return;
  for (const auto& entry : reckonedCycles_) reckonIfUnchanged(entry.first);
}

void Playheads::note(const GraphDiff& changes, const Timing& timing, const Occasion& occasion, Starter starter,
                     double time) {
  noteHastening(changes, timing, time);
  for (const auto& [name, change] : changes.nodes) {
    const Node* node = graph_.find(name);
    const std::optional<Node>& before = change.before;
    if (!places_.contains(name) && (node == nullptr || !hasPlace(*node))) continue;
    const bool isReckoned = reckonedFiles_.contains(name) || reckonedCycles_.contains(name);
    const bool isNewTake = node == nullptr || !before || startsAgain(*before, *node, changes.rate);
    if (isNewTake) {
      places_.erase(name);
      reckonedFiles_.erase(name);
      reckonedCycles_.erase(name);
      if (node == nullptr || !hasPlace(*node)) continue;
    }
    const bool isFile = node->type().hasPlayhead;
    const bool turns = isFile && !isNewTake && before->isOn(nodes::kPlaying) != node->isOn(nodes::kPlaying);
    Place& place = places_[name];
    if (isNewTake || turns) place.starter = starter;
    if (isReckoned && !isNewTake) {
      place.value = valueAt(name, *before, time);
      reckon(name, *node, time);
    } else if (occasion.isLate() && (occasion.isHeard ? isFile && isNewTake : isNewTake || turns)) {
      place.value = isFile ? node->number(nodes::kPosition) : 0;
      reckon(name, *node, time);
    }
  }
}

bool Playheads::noteEnd(const std::string& name) {
  const Node* node = graph_.find(name);
  if (node == nullptr || !node->type().hasPlayhead) return false;
  Place& place = places_[name];
  if (isReckoned(name) && !place.hasEnded) {
    place.isMissing = !lengthOf(node->file());
    place.value = lengthOf(node->file()).value_or(place.value);
  }
  return !std::exchange(place.hasEnded, true);
}

Playheads::Place Playheads::placeOf(const std::string& name) const {
  const auto found = places_.find(name);
  return found == places_.end() ? Place() : found->second;
}

std::optional<Playheads::End> Playheads::firstEnd() const {
  std::optional<End> first;
  for (const auto& [name, since] : reckonedFiles_) {
    const Node& node = graph_.node(name);
    const Place& place = places_.at(name);
    if (place.hasEnded || node.isOn(nodes::kLoop) || !node.isOn(nodes::kPlaying)) continue;
    const double length = lengthOf(node.file()).value_or(place.value + StandIn::kLengthMs);
    const double time = since + std::max(0.0, length - place.value) / 1000;
    if (length != HUGE_VAL && (!first || time < first->time)) first = {time, name};
  }
  return first;
}

Playheads::Places Playheads::placesAt(double now, const patch::Patcher& patcher) const {
  Places places;
  for (const auto& [name, node] : graph_.nodes) {
    if (!hasPlace(node)) continue;
    Place place = placeOf(name);
    if (reckonedFiles_.contains(name) || reckonedCycles_.contains(name)) {
      place.value = valueAt(name, node, now);
    } else if (const engine::Processor* processor = patcher.processor(name)) {
      place.value = node.type().hasPlayhead ? processor->playhead().milliseconds : processor->cycles();
    } else {
      continue;  // it has yet to start
    }
    places.emplace(name, place);
  }
  return places;
}

void Playheads::reckonFrom(const Places& places, double time) {
  for (const auto& [name, place] : places) {
    const Node* node = graph_.find(name);
    if (node == nullptr || !hasPlace(*node)) continue;
    places_[name] = place;
    reckon(name, *node, time);
  }
}

std::unique_ptr<engine::Processor> Playheads::open(nodes::Playback playback, double now) {
  const std::string& name = playback.node;
  if (isReckoned(name)) playback.start = valueAt(name, graph_.node(name), now);
  reckonedFiles_.erase(name);
  if (reckonedFiles_.empty()) lengths_.clear();
  Place ofRemovedNode;
  Place& place = graph_.nodes.contains(name) ? places_[name] : ofRemovedNode;
  std::unique_ptr<engine::Processor> source;
  // A file that ended for being missing is asked for all the same, so that its return is noticed.
  if (!place.hasEnded || place.isMissing) source = storage_.play(playback);
  if (!place.hasEnded) place.isMissing = source == nullptr;
  return source && !place.hasEnded ? std::move(source) : std::make_unique<StandIn>(playback, place.hasEnded);
}

void Playheads::startCycles(patch::Patcher& patcher, double now) {
  for (const auto& entry : reckonedCycles_) {
    if (engine::Processor* processor = patcher.processor(entry.first))
      processor->startAtCycle(valueAt(entry.first, graph_.node(entry.first), now));
  }
  reckonedCycles_.clear();
}

}  // namespace iird::control
