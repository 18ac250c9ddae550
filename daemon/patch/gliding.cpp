#include "patch/gliding.hpp"

#include <utility>

#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "patch/corrections.hpp"
#include "patch/splicing.hpp"

namespace iird::patch {
namespace {

void moveVoice(RunningVoice& running, std::size_t glide, Target target, double milliseconds,
               ChangeBuilder& builder) {
  Course& course = running.courses[glide];
  // Where q takes over from the bandwidth, or the reverse, it starts at the same width.
  if (course.target.glide != target.glide)
    course = {{target.glide, running.courses[glideOf(nodes::kFreq)].at(builder.now()) - course.at(builder.now())}};
  course.setOff(target, builder.now(), builder.after(milliseconds));
  builder.move(*running.voice, target, milliseconds);
}

void shiftVoice(RunningVoice& running, std::size_t glide, double shift, double milliseconds,
                ChangeBuilder& builder) {
  Target target = running.courses[glide].target;
  target.value += shift;
  moveVoice(running, glide, target, milliseconds, builder);
}

/// An older voice that has a value of its own keeps it, but for its pitch, which moves by the same interval. So
/// does one of another type, if the value means nothing to the node now: a limiter that fades out keeps its
/// threshold.
void moveTuning(RunningNode& node, std::size_t glide, Target target, double milliseconds, ChangeBuilder& builder) {
  const Target before = node.voices.back().courses[glide].target;
  const bool isUsed = node.sent.node->uses(*nodes::glidingParameters()[glide]);
  for (RunningVoice& each : node.voices) {
    if (!isUsed && each.layout.type != node.voices.back().layout.type) continue;
    if (each.courses[glide].target == before) {
      moveVoice(each, glide, target, milliseconds, builder);
    } else if (glide == glideOf(nodes::kFreq)) {
      shiftVoice(each, glide, target.value - before.value, milliseconds, builder);
    }
  }
}

/// Moves all that lies between a node's own sound and its bypass.
void moveShare(RunningNode& node, Target share, double milliseconds, ChangeBuilder& builder) {
  const std::size_t glide = glideOf(nodes::kBypass);
  for (RunningVoice& each : node.voices) moveVoice(each, glide, share, milliseconds, builder);
  for (RunningCorrection& each : node.corrections) {
    if (each.of == Of::Voices) builder.move(*each.correction, share, milliseconds);
  }
  moveProgress(node, Of::Bypass, share.value, milliseconds, builder);
  builder.move(*node.bypass->voice, {kShareGlide, 1 - share.value}, milliseconds);
  node.bypass->expiry = builder.expiryAfter(milliseconds);
  if (share.value == 0) node.bypass->expiry.reset();
}

void moveBypass(RunningNode& node, Target share, double milliseconds, ChangeBuilder& builder) {
  if (!node.bypass) {
    addBypassWire(node, node.sent, builder);
    builder.inherit(*node.bypass->voice, *node.voices.back().voice, false);
    builder.move(*node.bypass->voice, {kShareGlide, 0}, 0);
  }
  const std::size_t glide = glideOf(nodes::kBypass);
  if (node.bypassArrival.frame > builder.now()) {
    // To turn back takes no longer than the way so far has.
    Arrival hurried = node.bypassArrival;
    if (share != node.sent.targets[glide]) hurried.earliest = 0;
    milliseconds = hurriedTime(hurried, milliseconds, builder);
    node.shapeHeldUntil = std::min(node.shapeHeldUntil, builder.after(milliseconds));
    node.bypassArrival = {builder.after(milliseconds), hurried.earliest, hurried.leastMilliseconds};
  } else if (share == node.sent.targets[glide]) {  // it was turned back before it had been sent
  } else if (auto plan = planBetween({share.value == 0 ? &node : nullptr}, {share.value == 1 ? &node : nullptr},
                                     milliseconds, builder)) {
    holdShape(node, *plan, builder);
    if (share.value == 0) plan->correction.reverse();  // its progress is the share
    node.bypassArrival = arrivalOf(*plan, std::exchange(milliseconds, plan->milliseconds), builder);
    for (RunningCorrection& ended : node.corrections) ended.isGivenUp = ended.isGivenUp || ended.of == Of::Bypass;
    addCorrection(node, Of::Bypass, std::move(*plan), {node.voices.back().voice.get()}, 1 - share.value, builder);
  } else {
    node.bypassArrival = {builder.after(milliseconds)};
  }
  moveShare(node, share, milliseconds, builder);
}

/// A glide that is under way, and is asked to be over sooner, sets off again.
void timeIfHurried(RunningNode& node, std::size_t glide, const ChangeBuilder& builder) {
  PendingMove& move = node.edit->glides[glide];
  const auto within = std::exchange(move.within, {});
  if (move.time || !within) return;
  const bool isBypass = node.sent.targets[glide].glide == kShareGlide;
  const double needed = isBypass ? hurriedTime(node.bypassArrival, *within, builder) : *within;
  if (node.voices.back().courses[glide].end > builder.after(needed)) move.time = within;
}

/// Across a crossfade the pitch glides if it has a longer time of its own, or if this is one filter that is being
/// changed gradually. Otherwise the old voice keeps its pitch: on the way from a low-pass at 20 kHz to a high-pass
/// at 20 Hz, no sweep should be heard.
bool sweepsAcross(const RunningNode& node, double sweep, double crossfade) {
  const Settings& before = node.sent;
  const Settings& after = node.edit->settings;
  return before.layout == after.layout || sweep > crossfade ||
         (before.layout.type == after.layout.type &&
          (sweep > 2 * kRoundingMs || (before.passPitch && after.passPitch)));
}

}  // namespace

bool usesBypassWire(const Settings& settings) { return settings.targets[glideOf(nodes::kBypass)].value == 0; }

void addBypassWire(RunningNode& node, const Settings& settings, ChangeBuilder& builder) {
  std::vector<Target> gains = gainsOf(settings);
  gains.push_back({kShareGlide, 1});
  node.bypass = {std::make_unique<Voice>(Runner(), nodes::tuningAt(settings.targets), gains, builder.rate)};
  builder.needsPlan = true;
}

void moveGain(RunningNode& node, std::size_t glide, Target target, double milliseconds, ChangeBuilder& builder) {
  constexpr double kHarmlessDb = 2;
  if (target.glide != kLevelGlide || std::abs(target.value - node.splicedLevel) > kHarmlessDb)
    giveUpSplice(node, milliseconds, builder);
  if (target.glide == kShareGlide) {
    moveBypass(node, target, milliseconds, builder);
  } else {
    for (RunningVoice& each : node.voices) moveVoice(each, glide, target, milliseconds, builder);
    for (RunningCorrection& each : node.corrections) {
      if (each.of != Of::Routes) builder.move(*each.correction, target, milliseconds);
    }
    if (node.bypass) builder.move(*node.bypass->voice, target, milliseconds);
  }
  node.sent.targets[glide] = target;
}

bool sendGains(RunningNode& node, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  bool all = true;
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    const Target& target = edit.settings.targets[glide];
    if (isTuning(target)) continue;
    const std::optional<double>& time = edit.glides[glide].time;
    if (target.glide == kShareGlide && time && !isAbrupt(*time) &&
        builder.now() < bypassReadyFrame(node, builder.rate)) {
      all = false;
      continue;
    }
    timeIfHurried(node, glide, builder);
    const PendingMove move = std::exchange(edit.glides[glide], {});
    if (move.jump) moveGain(node, glide, *move.jump, 0, builder);
    if (move.time) moveGain(node, glide, target, *move.time, builder);
  }
  return all;
}

void joinBypassFade(RunningNode& node, double share, ChangeBuilder& builder) {
  const double rest = builder.until(node.bypassArrival.frame);
  if (!node.bypass || rest <= 0) return;
  const Target target = node.sent.targets[glideOf(nodes::kBypass)];
  moveShare(node, {kShareGlide, std::lerp(1 - target.value, target.value, share)}, 0, builder);
  moveShare(node, target, rest, builder);
}

Frame bypassReadyFrame(const RunningNode& node, double rate) {
  const Crossfade& fade = node.crossfade;
  const bool isShort = static_cast<double>(fade.arrival.frame - fade.start) * 1000 / rate <= kLongestHoldMs;
  return isShort && !fade.filters.empty() ? fade.arrival.frame : 0;
}

void prepareTuning(RunningNode& node, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  const bool sameLayout = edit.settings.layout == node.sent.layout;
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    if (!isTuning(edit.settings.targets[glide])) continue;
    PendingMove& move = edit.glides[glide];
    timeIfHurried(node, glide, builder);
    const auto jump = std::exchange(move.jump, {});
    if (!jump || !(sameLayout || move.time > edit.layout.time || move.time > 2 * kRoundingMs)) continue;
    moveTuning(node, glide, *jump, 0, builder);
    if (glide == glideOf(nodes::kFreq)) node.sent.passPitch.reset();
  }
}

std::optional<double> reshapingTime(const RunningNode& node) {
  std::optional<double> shortest;
  for (std::size_t glide = 0; glide < node.edit->glides.size(); ++glide) {
    const auto& time = node.edit->glides[glide].time;
    if (time && isTuning(node.sent.targets[glide]) && glide != glideOf(nodes::kFreq))
      shortest = std::min(shortest.value_or(*time), *time);
  }
  return shortest;
}

void sendTuning(RunningNode& node, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    if (!isTuning(edit.settings.targets[glide])) continue;
    if (const auto time = std::exchange(edit.glides[glide].time, {}))
      moveTuning(node, glide, edit.settings.targets[glide], *time, builder);
  }
}

bool sendAcrossCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  PendingEdit& edit = *node.edit;
  const std::size_t pitch = glideOf(nodes::kFreq);
  const std::size_t width = glideOf(nodes::kBandwidth);
  for (std::size_t glide = 0; glide < edit.glides.size(); ++glide) {
    std::optional<double>& time = edit.glides[glide].time;
    // Two lfos that a slow crossfade left at different periods would beat against each other.
    const bool keepsInStep =
        nodes::glidingParameters()[glide] == node.sent.layout.type->periodKey && time > 2 * kRoundingMs;
    if (glide != pitch && isTuning(edit.settings.targets[glide]) && (time > milliseconds || keepsInStep))
      moveTuning(node, glide, edit.settings.targets[glide], *std::exchange(time, {}), builder);
  }
  const std::optional<double> time = edit.glides[pitch].time;
  if (!time || !sweepsAcross(node, *time, milliseconds)) return false;
  // In a specification `freq` differs from order to order, and the pass edge is what the old voice must keep to.
  const bool specified = node.sent.passPitch && edit.settings.passPitch;
  const double shift = specified
                           ? *edit.settings.passPitch - *node.sent.passPitch
                           : edit.settings.targets[pitch].value - node.voices.back().courses[pitch].target.value;
  const bool isSweeping = node.voices.back().courses[pitch].end > builder.now();
  node.sent.passPitch = edit.settings.passPitch;
  if (shift == 0 && !isSweeping) return false;
  const bool widthFollows = edit.glides[width].time.has_value();
  for (RunningVoice& each : node.voices) {
    shiftVoice(each, pitch, shift, *time, builder);
    if (widthFollows && each.courses[width].target.glide == nodes::kBandwidth.motion.glide)
      shiftVoice(each, width, shift, *time, builder);
  }
  return widthFollows;
}

}  // namespace iird::patch
