#include "engine/voicing.hpp"

#include <utility>

namespace iird::engine {
namespace {

constexpr bool isTuning(int aspect) { return aspect < kLevel; }

std::unique_ptr<Voice> makeVoice(const Instance& instance, const Settings& settings, const FileOpener& openFile,
                                 double rate) {
  std::unique_ptr<dsp::Source> source;
  switch (settings.layout.kind) {
    case Kind::Noise:
    case Kind::Pink: source = dsp::makeNoise(instance.name); break;
    case Kind::Sine: source = dsp::makeSine(); break;
    case Kind::Impulse: source = dsp::makeImpulse(settings.layout.milliseconds * rate / 1000); break;
    case Kind::File: source = openFile(settings.layout, rate); break;
    default: break;
  }
  return std::make_unique<Voice>(settings, rate, std::move(source));
}

void fadeIn(Mover& mover, Control control, double milliseconds, Draft& draft) {
  if (milliseconds == 0) return;
  draft.move(mover, {control, 0}, 0);
  draft.move(mover, {control, 1}, milliseconds);
}

/// Half the fade, so that the input is fully open by the time the voice is the louder one.
void openInput(Voice& voice, double fade, Draft& draft) {
  if (voice.kind() == Kind::Filter || voice.kind() == Kind::Delay) {
    fadeIn(voice, Control::Onset, std::min(fade, kRoundingMs) / 2, draft);
  }
}

void addBypassWire(Instance& instance, Settings settings, Draft& draft) {
  settings.layout = {};
  settings.bypass = false;
  instance.bypass = {std::make_unique<Voice>(settings, draft.rate, nullptr)};
  draft.needsPlan = true;
}

void start(Instance& instance, double onset, const FileOpener& openFile, Draft& draft) {
  const Settings& settings = instance.request->settings;
  instance.parts.push_back({makeVoice(instance, settings, openFile, draft.rate)});
  if (settings.bypass) addBypassWire(instance, settings, draft);
  openInput(*instance.parts.back().voice, onset, draft);
  if (const Instance* ancestor = std::exchange(instance.ancestor, nullptr)) {
    instance.forEachPart([&](Part& part) { draft.inherit(*part.voice, *ancestor->parts.back().voice, false); });
  }
  draft.needsPlan = true;
}

/// Across a crossfade the tuning glides only if it has a longer time of its own, or if this is a slow morph of one
/// type. Otherwise the old voice keeps its tuning: on the way from a low-pass at 20 kHz to a high-pass at 20 Hz,
/// no sweep should be heard.
bool glidesAcross(const Instance& instance, int aspect) {
  const Request& request = *instance.request;
  const Layout& before = instance.sent.layout;
  const Layout& after = request.settings.layout;
  const bool sameType = before.kind == after.kind && before.shape.type == after.shape.type;
  return before == after || request.times[aspect] > request.times[kLayout] ||
         (sameType && request.times[aspect] > 2 * kRoundingMs);
}

void moveAspect(Instance& instance, int aspect, Target target, double milliseconds, Draft& draft) {
  instance.arrivals[aspect] = draft.after(milliseconds);
  for (Part& part : instance.parts) draft.move(*part.voice, target, milliseconds);
  if (isTuning(aspect) || !instance.bypass) return;
  Voice& wire = *instance.bypass->voice;
  if (aspect != kBypass) return draft.move(wire, target, milliseconds);
  instance.bypass->expiry.reset();
  draft.changedFades = true;
  if (target.value == 0) return draft.move(wire, {Control::Share, 1}, milliseconds);
  instance.bypass->expiry = draft.fadeOut(wire, Control::Share, milliseconds);
}

/// Sends the aspects from `first` on, but for the layout.
void sendGlides(Instance& instance, int first, Draft& draft) {
  Request& request = *instance.request;
  if (request.touched[kBypass] && !instance.bypass) {
    addBypassWire(instance, instance.sent, draft);
    draft.inherit(*instance.bypass->voice, *instance.parts.back().voice, false);
    draft.move(*instance.bypass->voice, {Control::Share, 0}, 0);
  }
  const auto targets = targetsOf(request.settings);
  for (int aspect = first; aspect < kLayout; ++aspect) {
    const auto within = std::exchange(request.within[aspect], {});
    const auto jump = std::exchange(request.jumps[aspect], {});
    if (!std::exchange(request.touched[aspect], false)) {
      if (within && instance.arrivals[aspect] > draft.after(*within))
        moveAspect(instance, aspect, targets[aspect], *within, draft);
    } else if (!isTuning(aspect) || glidesAcross(instance, aspect)) {
      if (jump) moveAspect(instance, aspect, *jump, 0, draft);
      moveAspect(instance, aspect, targets[aspect], request.times[aspect], draft);
    }
  }
}

void crossfade(Instance& instance, const FileOpener& openFile, Draft& draft) {
  const Request& request = *instance.request;
  const double fade = request.times[kLayout];
  auto voice = makeVoice(instance, request.settings, openFile, draft.rate);
  draft.inherit(*voice, *instance.parts.back().voice, false);
  // Two taps write to the same delay line, so they must write the same.
  const auto tap =
      std::ranges::find(instance.parts, Kind::Delay, [](const Part& part) { return part.voice->kind(); });
  if (voice->kind() == Kind::Delay && tap != instance.parts.end()) {
    draft.inherit(*voice, *tap->voice, true);
  } else {
    openInput(*voice, fade, draft);
  }
  if (voice->kind() != Kind::Impulse) fadeIn(*voice, Control::Fade, fade, draft);
  for (Part& part : instance.parts) part.expiry = draft.fadeOut(*part.voice, Control::Fade, fade);
  instance.parts.push_back({std::move(voice)});
  instance.arrivals[kLayout] = draft.after(fade);
  draft.needsPlan = true;
}

/// A node that has no room for another voice keeps its new layout and tuning waiting, and nothing else.
void hold(Instance& instance, Draft& draft) {
  sendGlides(instance, kLevel, draft);
  const Settings& asked = instance.request->settings;
  Settings& sent = instance.sent;
  std::tie(sent.level, sent.mute, sent.invert, sent.bypass) =
      std::tie(asked.level, asked.mute, asked.invert, asked.bypass);
  hastenCrossfade(instance, kRoundingMs, draft);
}

}  // namespace

void hastenCrossfade(Instance& instance, double milliseconds, Draft& draft) {
  if (instance.arrivals[kLayout] <= draft.after(milliseconds)) return;
  instance.arrivals[kLayout] = draft.after(milliseconds);
  for (Part& part : instance.parts) {
    if (part.expiry) part.expiry = draft.fadeOut(*part.voice, Control::Fade, milliseconds);
  }
  draft.move(*instance.parts.back().voice, {Control::Fade, 1}, milliseconds);
}

void request(Instance& instance, const Settings& settings, const Times& times) {
  Request& pending = *instance.request;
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

void fulfil(Instance& instance, double onset, const FileOpener& openFile, Draft& draft) {
  if (instance.parts.empty()) {
    start(instance, onset, openFile, draft);
  } else {
    const bool newLayout = instance.request->settings.layout != instance.sent.layout;
    if (newLayout && instance.parts.size() == kMaxVoices) return hold(instance, draft);
    sendGlides(instance, 0, draft);
    const auto within = instance.request->within[kLayout];
    if (newLayout) {
      crossfade(instance, openFile, draft);
    } else if (within) {
      hastenCrossfade(instance, *within, draft);
    }
  }
  instance.sent = std::move(instance.request->settings);
  instance.request.reset();
}

}  // namespace iird::engine
