#include "patch/voicing.hpp"

#include <utility>

namespace iird::patch {
namespace {

constexpr bool isTuning(int aspect) { return aspect < kLevel; }

std::unique_ptr<Voice> makeVoice(const RunningNode& node, const Settings& settings, const FileOpener& openFile,
                                 double rate) {
  std::unique_ptr<dsp::Source> source;
  switch (settings.layout.kind) {
    case Kind::Noise:
    case Kind::Pink: source = dsp::makeNoise(node.name); break;
    case Kind::Sine: source = dsp::makeSine(); break;
    case Kind::Impulse: source = dsp::makeImpulse(settings.layout.milliseconds * rate / 1000); break;
    case Kind::File: source = openFile(settings.layout, rate); break;
    default: break;
  }
  return std::make_unique<Voice>(settings, rate, std::move(source));
}

void fadeIn(Glidable& glidable, Control control, double milliseconds, ChangeBuilder& builder) {
  if (milliseconds == 0) return;
  builder.move(glidable, {control, 0}, 0);
  builder.move(glidable, {control, 1}, milliseconds);
}

/// Half the fade, so that the input is fully open by the time the voice is the louder one.
void openInput(Voice& voice, double fade, ChangeBuilder& builder) {
  if (voice.kind() == Kind::Filter || voice.kind() == Kind::Delay) {
    fadeIn(voice, Control::Onset, std::min(fade, kRoundingMs) / 2, builder);
  }
}

void addBypassWire(RunningNode& node, Settings settings, ChangeBuilder& builder) {
  settings.layout = {};
  settings.bypass = false;
  node.bypass = {std::make_unique<Voice>(settings, builder.rate, nullptr)};
  builder.needsPlan = true;
}

void start(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder) {
  const Settings& settings = node.edit->settings;
  node.voices.push_back({makeVoice(node, settings, openFile, builder.rate)});
  if (settings.bypass) addBypassWire(node, settings, builder);
  openInput(*node.voices.back().voice, onset, builder);
  if (const RunningNode* ancestor = std::exchange(node.ancestor, nullptr)) {
    node.forEachVoice(
        [&](RunningVoice& each) { builder.inherit(*each.voice, *ancestor->voices.back().voice, false); });
  }
  builder.needsPlan = true;
}

/// Across a crossfade the tuning glides only if it has a longer time of its own, or if this is a slow morph of one
/// type. Otherwise the old voice keeps its tuning: on the way from a low-pass at 20 kHz to a high-pass at 20 Hz,
/// no sweep should be heard.
bool glidesAcross(const RunningNode& node, int aspect) {
  const PendingEdit& edit = *node.edit;
  const Layout& before = node.sent.layout;
  const Layout& after = edit.settings.layout;
  const bool sameType = before.kind == after.kind && before.shape.type == after.shape.type;
  return before == after || edit.times[aspect] > edit.times[kLayout] ||
         (sameType && edit.times[aspect] > 2 * kRoundingMs);
}

void moveAspect(RunningNode& node, int aspect, Target target, double milliseconds, ChangeBuilder& builder) {
  node.arrivals[aspect] = builder.after(milliseconds);
  for (RunningVoice& each : node.voices) builder.move(*each.voice, target, milliseconds);
  if (isTuning(aspect) || !node.bypass) return;
  Voice& wire = *node.bypass->voice;
  if (aspect != kBypass) return builder.move(wire, target, milliseconds);
  node.bypass->expiry.reset();
  builder.changedFades = true;
  if (target.value == 0) return builder.move(wire, {Control::Share, 1}, milliseconds);
  node.bypass->expiry = builder.fadeOut(wire, Control::Share, milliseconds);
}

/// Sends the aspects from `first` on, but for the layout.
void sendGlides(RunningNode& node, int first, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  if (edit.touched[kBypass] && !node.bypass) {
    addBypassWire(node, node.sent, builder);
    builder.inherit(*node.bypass->voice, *node.voices.back().voice, false);
    builder.move(*node.bypass->voice, {Control::Share, 0}, 0);
  }
  const auto targets = targetsOf(edit.settings);
  for (int aspect = first; aspect < kLayout; ++aspect) {
    const auto within = std::exchange(edit.within[aspect], {});
    const auto jump = std::exchange(edit.jumps[aspect], {});
    if (!std::exchange(edit.touched[aspect], false)) {
      if (within && node.arrivals[aspect] > builder.after(*within))
        moveAspect(node, aspect, targets[aspect], *within, builder);
    } else if (!isTuning(aspect) || glidesAcross(node, aspect)) {
      if (jump) moveAspect(node, aspect, *jump, 0, builder);
      moveAspect(node, aspect, targets[aspect], edit.times[aspect], builder);
    }
  }
}

void crossfade(RunningNode& node, const FileOpener& openFile, ChangeBuilder& builder) {
  const PendingEdit& edit = *node.edit;
  const double fade = edit.times[kLayout];
  auto voice = makeVoice(node, edit.settings, openFile, builder.rate);
  builder.inherit(*voice, *node.voices.back().voice, false);
  // Two taps write to the same delay line, so they must write the same.
  const auto tap =
      std::ranges::find(node.voices, Kind::Delay, [](const RunningVoice& each) { return each.voice->kind(); });
  if (voice->kind() == Kind::Delay && tap != node.voices.end()) {
    builder.inherit(*voice, *tap->voice, true);
  } else {
    openInput(*voice, fade, builder);
  }
  if (voice->kind() != Kind::Impulse) fadeIn(*voice, Control::Fade, fade, builder);
  for (RunningVoice& each : node.voices) each.expiry = builder.fadeOut(*each.voice, Control::Fade, fade);
  node.voices.push_back({std::move(voice)});
  node.arrivals[kLayout] = builder.after(fade);
  builder.needsPlan = true;
}

/// A node that has no room for another voice keeps its new layout and tuning waiting, and nothing else.
void hold(RunningNode& node, ChangeBuilder& builder) {
  sendGlides(node, kLevel, builder);
  const Settings& asked = node.edit->settings;
  Settings& sent = node.sent;
  std::tie(sent.level, sent.mute, sent.invert, sent.bypass) =
      std::tie(asked.level, asked.mute, asked.invert, asked.bypass);
  hastenCrossfade(node, kRoundingMs, builder);
}

}  // namespace

void hastenCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  if (node.arrivals[kLayout] <= builder.after(milliseconds)) return;
  node.arrivals[kLayout] = builder.after(milliseconds);
  for (RunningVoice& each : node.voices) {
    if (each.expiry) each.expiry = builder.fadeOut(*each.voice, Control::Fade, milliseconds);
  }
  builder.move(*node.voices.back().voice, {Control::Fade, 1}, milliseconds);
}

void mergeEdit(RunningNode& node, const Settings& settings, const Times& times) {
  PendingEdit& pending = *node.edit;
  const auto before = targetsOf(pending.settings);
  const auto after = targetsOf(settings);
  for (int aspect = 0; aspect < kAspects; ++aspect) {
    if (aspect == kLayout ? pending.settings.layout == settings.layout : before[aspect] == after[aspect]) continue;
    if (aspect != kLayout && pending.touched[aspect] && pending.times[aspect] == 0)
      pending.jumps[aspect] = before[aspect];
    pending.touched[aspect] = true;
    pending.times[aspect] = times[aspect];
  }
  pending.settings = settings;
}

void sendEdit(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder) {
  if (node.voices.empty()) {
    start(node, onset, openFile, builder);
  } else {
    const bool newLayout = node.edit->settings.layout != node.sent.layout;
    if (newLayout && node.voices.size() == kMaxVoices) return hold(node, builder);
    sendGlides(node, 0, builder);
    const auto within = node.edit->within[kLayout];
    if (newLayout) {
      crossfade(node, openFile, builder);
    } else if (within) {
      hastenCrossfade(node, *within, builder);
    }
  }
  node.sent = std::move(node.edit->settings);
  node.edit.reset();
}

}  // namespace iird::patch
