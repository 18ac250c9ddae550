#include "patch/voicing.hpp"

#include <utility>

#include "nodes/filter_keys.hpp"
#include "patch/corrections.hpp"
#include "patch/crossfading.hpp"
#include "patch/gliding.hpp"

namespace iird::patch {
namespace {

/// From when the node's filter may be changed again.
Frame readyFrame(const RunningNode& node) {
  const Arrival& arrival = node.crossfade.arrival;
  // A morph that is short, or nearly over by then, moves too fast to be stopped in the middle.
  const Frame length = arrival.frame - node.crossfade.start;
  return std::max(node.shapeHeldUntil,
                  length < 4 * (arrival.earliest - node.crossfade.start) ? arrival.frame : arrival.earliest);
}

/// The filter as the edit will leave it, but at the pitch that it has now: a sweep is meant to be heard.
MorphFilter reshaped(const RunningNode& node, std::vector<Target> targets) {
  const std::size_t pitch = glideOf(nodes::kFreq);
  const PendingEdit& edit = *node.edit;
  for (std::size_t glide = 0; glide < targets.size(); ++glide) {
    if (glide == pitch || !edit.glides[glide].time) continue;
    targets[glide] = edit.settings.targets[glide];
    if (targets[glide].glide == nodes::kBandwidth.motion.glide)
      targets[glide].value += targets[pitch].value - edit.settings.targets[pitch].value;
  }
  return node.voices.back().filterFor(targets);
}

/// Whether the filter cannot follow this change of shape by gliding. If it can, the glide is counted against it.
bool outrunsTheFilter(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  const RunningVoice& running = node.voices.back();
  if (running.role != Role::Filter) return false;
  const std::vector<Target> current = running.targetsAt(builder.now());
  const MorphFilter before = running.filterFor(current);
  const MorphFilter after = reshaped(node, current);
  const Strain strain = strainOf(before, after, milliseconds * builder.rate / 1000);
  if (strain.amount == 0) return false;
  const auto rested = static_cast<double>(builder.now() - std::exchange(node.strainedAt, builder.now()));
  node.strain = node.strain * std::exp(-rested / strain.ringFrames) + strain.amount;
  // The engine drains a cascade that widens, so that can fall back on gliding. Parallel sections cannot.
  const bool mayMorph =
      before.parallel ? milliseconds > 0
                      : !isAbrupt(milliseconds) && !builder.budget.isSpent() && node.voices.size() < kMaxVoices;
  if (node.strain > kMostStrain && mayMorph) return true;
  node.crossfade.drift += driftBetween(before, after);
  for (RunningCorrection& each : node.corrections) {
    if (node.crossfade.drift > kMostDrift && !each.isGivenUp) giveUp(node, each, kRoundingMs, builder);
  }
  return false;
}

/// Sends as much of the edit's layout and tuning as can go now. Returns whether that is all of it.
bool sendSound(RunningNode& node, const FileOpener& openFile, ChangeBuilder& builder) {
  prepareTuning(node, builder);
  const bool newLayout = node.edit->settings.layout != node.sent.layout;
  const std::optional<double> time = newLayout ? node.edit->layout.time.value_or(0) : reshapingTime(node);
  const bool isBusy = time && !isAbrupt(*time) && builder.now() < readyFrame(node);
  if (!time || (!newLayout && !isBusy && !outrunsTheFilter(node, *time, builder))) {
    sendTuning(node, builder);
    if (const auto within = node.edit->layout.within) hastenCrossfade(node, *within, builder);
    return true;
  }
  const bool widthFollows = sendAcrossCrossfade(node, *time, builder);
  if (isBusy) return false;
  if (node.voices.size() < kMaxVoices) {
    crossfade(node, *time, widthFollows, openFile, builder);
    return true;
  }
  hastenCrossfade(node, isAbrupt(*time) ? kLongestAbruptMs : kRoundingMs, builder);
  return false;
}

/// For an edit of which only a gain is left.
void takeSoundAsSent(RunningNode& node) {
  Settings sent = node.edit->settings;
  for (std::size_t glide = 0; glide < sent.targets.size(); ++glide) {
    if (isTuning(sent.targets[glide])) {
      node.edit->glides[glide] = {};
    } else {
      sent.targets[glide] = node.sent.targets[glide];
    }
  }
  node.sent = std::move(sent);
  node.edit->layout = {};
}

}  // namespace

std::optional<Frame> retryFrame(const RunningNode& node, Frame now, double rate) {
  std::optional<Frame> first;
  for (const Frame frame : {readyFrame(node), bypassReadyFrame(node, rate)}) {
    if (frame > now) first = std::min(first.value_or(frame), frame);
  }
  return first;
}

void mergeEdit(RunningNode& node, Settings settings, const Times& times) {
  PendingEdit& edit = *node.edit;
  if (edit.settings.layout != settings.layout) {
    edit.layout.time = times.of(nodes::kType);
    edit.startsAtOnce = times.startsAtOnce;
  }
  for (std::size_t glide = 0; glide < edit.settings.targets.size(); ++glide) {
    const Target& before = edit.settings.targets[glide];
    if (before == settings.targets[glide]) continue;
    PendingMove& move = edit.glides[glide];
    if (move.time == 0.0) move.jump = before;
    move.time = times.of(*nodes::glidingParameters()[glide]);
  }
  edit.settings = std::move(settings);
}

void sendEdit(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder) {
  if (node.voices.empty()) {
    startNode(node, onset, openFile, builder);
  } else {
    // A filter goes into its bypass before it changes, and changes before it comes out.
    if (usesBypassWire(node.edit->settings)) sendGains(node, builder);
    const bool soundIsSent = sendSound(node, openFile, builder);
    node.edit->isPutOff = !sendGains(node, builder) || !soundIsSent;
    if (node.edit->isPutOff && soundIsSent) takeSoundAsSent(node);
    builder.changedFades = builder.changedFades || node.edit->isPutOff;
    if (node.edit->isPutOff) return;
  }
  node.sent = std::move(node.edit->settings);
  node.edit.reset();
}

}  // namespace iird::patch
