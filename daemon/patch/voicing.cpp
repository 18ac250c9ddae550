#include "patch/voicing.hpp"

#include <utility>

#include "nodes/common_keys.hpp"

namespace iird::patch {
namespace {

Role roleOf(nodes::Ports ports, const Voice& voice) {
  switch (ports) {
    case nodes::Ports::DeviceInput: return Role::Input;
    case nodes::Ports::DeviceOutput: return Role::Output;
    case nodes::Ports::Source: return Role::Source;
    case nodes::Ports::Through: break;
  }
  return voice.processor() != nullptr ? Role::Processor : voice.tuner() != nullptr ? Role::Filter : Role::Wire;
}

bool isTuning(const Target& target) { return target.glide.effect == Effect::Tuning; }

std::vector<Target> gainsOf(const Settings& settings) {
  std::vector<Target> gains = settings.targets;
  std::erase_if(gains, isTuning);
  return gains;
}

RunningVoice makeVoice(const RunningNode& node, const FileOpener& openFile, double rate) {
  const Settings& settings = node.edit->settings;
  const nodes::NodeType& type = *settings.layout.type;
  const std::vector<double> tuning = nodes::tuningAtRest(settings);
  auto voice = std::make_unique<Voice>(type.make({settings.layout, tuning, node.name, rate, openFile}), tuning,
                                       gainsOf(settings), rate);
  const Role role = roleOf(type.ports, *voice);
  return {std::move(voice), &type, role};
}

void fadeIn(Glidable& glidable, GlideId glide, double milliseconds, ChangeBuilder& builder) {
  if (milliseconds == 0) return;
  builder.move(glidable, {glide, 0}, 0);
  builder.move(glidable, {glide, 1}, milliseconds);
}

/// Half the fade, so that the input is fully open by the time the voice is the louder one.
void openInput(const RunningVoice& running, double fade, ChangeBuilder& builder) {
  if (running.role == Role::Filter || running.role == Role::Processor)
    fadeIn(*running.voice, kOnsetGlide, std::min(fade, kRoundingMs) / 2, builder);
}

/// The wire has the node's level, mute and polarity, and all of the share.
void addBypassWire(RunningNode& node, const Settings& settings, ChangeBuilder& builder) {
  std::vector<Target> gains = gainsOf(settings);
  gains.push_back({kShareGlide, 1});
  node.bypass = {std::make_unique<Voice>(Runner(), nodes::tuningAtRest(settings), gains, builder.rate)};
  builder.needsPlan = true;
}

bool isBypassed(const Settings& settings) { return settings.targets[glideOf(nodes::kBypass)].value == 0; }

void start(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder) {
  node.voices.push_back(makeVoice(node, openFile, builder.rate));
  if (isBypassed(node.edit->settings)) addBypassWire(node, node.edit->settings, builder);
  openInput(node.voices.back(), onset, builder);
  if (const RunningNode* ancestor = std::exchange(node.ancestor, nullptr)) {
    node.forEachVoice(
        [&](RunningVoice& each) { builder.inherit(*each.voice, *ancestor->voices.back().voice, false); });
  }
  builder.needsPlan = true;
}

/// Across a crossfade the tuning glides only if it has a longer time of its own, or if this is a slow morph of one
/// type. Otherwise the old voice keeps its tuning: on the way from a low-pass at 20 kHz to a high-pass at 20 Hz,
/// no sweep should be heard.
bool glidesAcross(const RunningNode& node, double milliseconds) {
  const Layout& before = node.sent.layout;
  const Layout& after = node.edit->settings.layout;
  return before == after || milliseconds > node.edit->layout.time.value_or(0) ||
         (before.type == after.type && milliseconds > 2 * kRoundingMs);
}

void moveGlide(RunningNode& node, std::size_t glide, Target target, double milliseconds, ChangeBuilder& builder) {
  node.glideArrivals[glide] = builder.after(milliseconds);
  for (RunningVoice& each : node.voices) builder.move(*each.voice, target, milliseconds);
  if (isTuning(target) || !node.bypass) return;
  Voice& wire = *node.bypass->voice;
  if (target.glide != kShareGlide) return builder.move(wire, target, milliseconds);
  node.bypass->expiry.reset();
  builder.changedFades = true;
  if (target.value == 0) return builder.move(wire, {kShareGlide, 1}, milliseconds);
  node.bypass->expiry = builder.fadeOut(wire, kShareGlide, milliseconds);
}

void sendGlides(RunningNode& node, bool withTuning, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  if (edit.glides[glideOf(nodes::kBypass)].time && !node.bypass) {
    addBypassWire(node, node.sent, builder);
    builder.inherit(*node.bypass->voice, *node.voices.back().voice, false);
    builder.move(*node.bypass->voice, {kShareGlide, 0}, 0);
  }
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    const Target& target = edit.settings.targets[glide];
    if (isTuning(target) && !withTuning) continue;
    node.sent.targets[glide] = target;
    const auto [time, within, jump] = std::exchange(edit.glides[glide], {});
    if (!time) {
      if (within && node.glideArrivals[glide] > builder.after(*within))
        moveGlide(node, glide, target, *within, builder);
    } else if (!isTuning(target) || glidesAcross(node, *time)) {
      if (jump) moveGlide(node, glide, *jump, 0, builder);
      moveGlide(node, glide, target, *time, builder);
    }
  }
}

void crossfade(RunningNode& node, const FileOpener& openFile, ChangeBuilder& builder) {
  const double fade = node.edit->layout.time.value_or(0);
  RunningVoice next = makeVoice(node, openFile, builder.rate);
  Voice& voice = *next.voice;
  builder.inherit(voice, *node.voices.back().voice, false);
  const auto sibling = std::ranges::find(node.voices, next.type, &RunningVoice::type);
  if (voice.processor() != nullptr && voice.processor()->sharesMemory() && sibling != node.voices.end()) {
    next.memories = sibling->memories;
    builder.inherit(voice, *sibling->voice, true);  // both write that memory, so their input must be the same
  } else {
    openInput(next, fade, builder);
  }
  if (next.type->fadesIn) fadeIn(voice, kFadeGlide, fade, builder);
  for (RunningVoice& each : node.voices) each.expiry = builder.fadeOut(*each.voice, kFadeGlide, fade);
  node.voices.push_back(std::move(next));
  node.layoutArrival = builder.after(fade);
  builder.needsPlan = true;
}

}  // namespace

void hastenCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  if (node.layoutArrival <= builder.after(milliseconds)) return;
  node.layoutArrival = builder.after(milliseconds);
  for (RunningVoice& each : node.voices) {
    if (each.expiry) each.expiry = builder.fadeOut(*each.voice, kFadeGlide, milliseconds);
  }
  builder.move(*node.voices.back().voice, {kFadeGlide, 1}, milliseconds);
}

void mergeEdit(RunningNode& node, Settings settings, const Times& times) {
  PendingEdit& edit = *node.edit;
  if (edit.settings.layout != settings.layout) edit.layout.time = times.of(nodes::kType);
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
  const bool newLayout = node.edit->settings.layout != node.sent.layout;
  if (node.voices.empty()) {
    start(node, onset, openFile, builder);
  } else if (newLayout && node.voices.size() == kMaxVoices) {
    // The new layout and its tuning wait, and nothing else does.
    sendGlides(node, false, builder);
    return hastenCrossfade(node, kRoundingMs, builder);
  } else {
    sendGlides(node, true, builder);
    if (newLayout) {
      crossfade(node, openFile, builder);
    } else if (const auto within = node.edit->layout.within) {
      hastenCrossfade(node, *within, builder);
    }
  }
  node.sent = std::move(node.edit->settings);
  node.edit.reset();
}

}  // namespace iird::patch
