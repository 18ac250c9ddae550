#include "patch/crossfading.hpp"

#include <utility>

#include "design/transform.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "patch/corrections.hpp"
#include "patch/gliding.hpp"

namespace iird::patch {
namespace {

/// Over half the fade at most, so that the input is fully open by the time the voice is the louder one.
void openInput(RunningVoice& running, double fade, ChangeBuilder& builder) {
  if (running.role != Role::Filter && running.role != Role::Processor) return;
  builder.fadeIn(*running.voice, kOnsetGlide, std::min(fade / 2, kOnsetMs));
  if (fade > 0) running.coldSince = builder.now();
}

/// The heir goes on with each glide that leads where its own does.
void inheritGlides(RunningVoice& heir, const RunningVoice& ancestor, ChangeBuilder& builder) {
  builder.inherit(*heir.voice, *ancestor.voice, false);
  for (std::size_t glide = 0; glide < heir.courses.size(); ++glide) {
    if (heir.courses[glide].target == ancestor.courses[glide].target) heir.courses[glide] = ancestor.courses[glide];
  }
}

void followPitch(RunningVoice& heir, std::size_t glide, const RunningVoice& leader, ChangeBuilder& builder) {
  const Course& pitch = leader.courses[glideOf(nodes::kFreq)];
  Course& own = heir.courses[glide];
  own = {own.target, own.target.value + pitch.from - pitch.target.value, pitch.start, pitch.end};
  builder.add(FollowGlide{heir.voice.get(), own.target.glide, leader.voice.get(), pitch.target.glide});
}

/// It has the gains that have been sent, since those of the edit go to all voices afterwards.
RunningVoice nextVoice(const RunningNode& node, bool widthFollows, const FileOpener& openFile,
                       ChangeBuilder& builder) {
  Settings settings = node.edit->settings;
  for (std::size_t glide = 0; glide < settings.targets.size(); ++glide) {
    if (!isTuning(settings.targets[glide])) settings.targets[glide] = node.sent.targets[glide];
  }
  RunningVoice next = RunningVoice::of(settings, node.name, builder.rate, openFile, &node.voices.back());
  const RunningVoice& last = node.voices.back();
  inheritGlides(next, last, builder);
  const std::size_t pitch = glideOf(nodes::kFreq);
  // A pitch that sweeps across the crossfade has been given its new time already.
  const std::optional<double>& sweep = node.edit->glides[pitch].time;
  const bool isCutShort = sweep && last.courses[pitch].end > builder.after(*sweep);
  for (std::size_t glide = 0; glide < next.courses.size(); ++glide) {
    // A slow glide that is being cut short must not be inherited.
    if ((glide == pitch && !isCutShort) || !isTuning(settings.targets[glide]) || !node.edit->glides[glide].time)
      continue;
    if (next.courses[glide].end > builder.now()) builder.move(*next.voice, settings.targets[glide], 0);
    next.courses[glide] = {settings.targets[glide]};
  }
  const bool sameKind = last.layout.type == next.layout.type || last.courses[pitch].start == builder.now();
  const bool specified = node.sent.passPitch && node.sent.passPitch == settings.passPitch;
  const bool swept = specified || std::abs(last.courses[pitch].target.value - settings.targets[pitch].value) < 1e-9;
  if (last.courses[pitch].end <= builder.now() || isCutShort || !sameKind || !swept) return next;
  followPitch(next, pitch, last, builder);
  const std::size_t width = glideOf(nodes::kBandwidth);
  if (widthFollows && settings.targets[width].glide == nodes::kBandwidth.motion.glide)
    followPitch(next, width, last, builder);
  return next;
}

bool isLinear(const RunningVoice& running) { return running.role == Role::Filter || running.role == Role::Wire; }

/// A wire is the input of the first filter.
void weighOutputOf(const RunningVoice& running, std::vector<double>& weights) {
  if (running.role == Role::Wire) weights[dsp::kInputWeight] = 1;
  if (running.role == Role::Filter)
    weights[weights.size() - dsp::weightsOf(running.voice->sections()) + dsp::kOutputWeight] = 1;
}

/// The weights from what the node is doing now to the next voice alone, with no filters if there are none such.
Crossfade weighCrossfade(const RunningNode& node, const RunningVoice& next, Frame now) {
  const Crossfade& running = node.crossfade;
  const RunningVoice& last = node.voices.back();
  Crossfade fade{now};
  if (!isLinear(next) || !isLinear(last) || (running.arrival.frame > now && running.filters.empty())) return fade;
  if (running.arrival.frame > now) {
    const double progress = running.progress.at(now);
    fade.filters = running.filters;
    fade.from.resize(running.from.size());
    if (running.correction != nullptr) running.correction->curve().evaluate(progress, fade.from.data());
    for (std::size_t index = 0; index < fade.from.size(); ++index)
      fade.from[index] += std::lerp(running.from[index], running.to[index], progress);
  } else {
    if (last.role == Role::Filter) fade.filters.push_back(last.voice.get());
    fade.from.resize(dsp::weightsOf(last.voice->sections()));
    weighOutputOf(last, fade.from);
  }
  if (next.role == Role::Filter) {
    fade.from.resize((fade.filters.empty() ? 0 : fade.from.size()) + dsp::weightsOf(next.voice->sections()));
    fade.filters.push_back(next.voice.get());
  }
  fade.to.resize(fade.from.size());
  weighOutputOf(next, fade.to);
  return fade;
}

/// A state that is set at once is a little off, and the filter rings with that. Where its poles are high that would
/// be a click, and such a filter soon fills by itself.
bool mayStartWarm(const MorphFilter& filter, double rate) {
  constexpr double kHighestPoleHz = 2000;
  const double highest = design::toAxis(std::min(kHighestPoleHz, rate / 4), rate, design::Method::Bilinear);
  return std::ranges::all_of(filter.sections, [&](const design::Section& section) {
    return section.g * std::max(1.0, section.k - 1) < highest;
  });
}

/// The newest voice is already among the node's.
std::optional<MorphPlan> planCrossfade(RunningNode& node, const Crossfade& fade, double milliseconds,
                                       ChangeBuilder& builder) {
  if (fade.filters.empty()) return std::nullopt;
  MorphTask task{.from = fade.from, .to = fade.to, .milliseconds = milliseconds, .rate = builder.rate};
  for (const Voice* voice : fade.filters) {
    const RunningVoice& running = node.runningOf(voice);
    task.filters.push_back(running.filterAt(builder.now()));
    if (driftBetween(task.filters.back(), running.filterAt(builder.after(milliseconds))) > kMostDrift)
      task.wantsCorrection = false;
  }
  if (node.modulated.shape) task.wantsCorrection = false;
  RunningVoice& next = node.voices.back();
  if (next.role == Role::Filter) task.coldForMs = 0;
  if (task.coldForMs && task.filters.size() > 1 && !node.modulated.shape && !node.modulated.pitch &&
      mayStartWarm(task.filters.back(), builder.rate))
    task.warmFrom = task.filters.size() - 2;
  if (isAbrupt(milliseconds) && (milliseconds > 0 || !task.warmFrom)) return std::nullopt;
  std::optional<MorphPlan> plan = builder.budget.plan(task);
  if (plan && !plan->stateMap.empty()) {
    next.stateMap = std::make_shared<const std::vector<double>>(std::move(plan->stateMap));
    next.mappedFrom = fade.filters[*task.warmFrom];
  }
  return plan;
}

void provideInput(RunningNode& node, double fade, ChangeBuilder& builder) {
  RunningVoice& next = node.voices.back();
  const auto sibling =
      std::ranges::find(node.voices, next.layout.type, [](const RunningVoice& each) { return each.layout.type; });
  if (next.voice->processor() != nullptr && next.voice->processor()->sharesMemory() && &*sibling != &next) {
    next.memories = sibling->memories;
    builder.inherit(*next.voice, *sibling->voice, true);  // both write that memory, so their input must be the same
  } else if (!next.stateMap) {
    openInput(next, fade, builder);
  }
}

/// Whatever is still heard of the crossfade before stops where it is, and is faded out as one.
void fadeOutOldVoices(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  const bool isUnderWay = node.crossfade.arrival.frame > builder.now();
  for (RunningVoice& each : std::span(node.voices).first(node.voices.size() - 1)) {
    if (isUnderWay || !each.expiry) each.expiry = builder.fadeOut(*each.voice, kFadeGlide, milliseconds);
  }
  for (RunningCorrection& each : node.corrections) {
    if (isUnderWay && each.correction.get() == node.crossfade.correction)
      builder.move(*each.correction, {kProgressGlide, node.crossfade.progress.at(builder.now())}, kRoundingMs);
    if (isUnderWay || each.of != Of::Voices) giveUp(node, each, milliseconds, builder);
    each.isGivenUp = true;
  }
}

/// A copy goes on with the slow glides of the former node. Its bypass, its mute and all that the edit hurries are
/// there at once, since the copy is faded in as a whole.
void goOnWithGlides(RunningNode& copy, const RunningNode& former, ChangeBuilder& builder) {
  RunningVoice& own = copy.voices.back();
  inheritGlides(own, former.voices.back(), builder);
  if (copy.bypass) builder.inherit(*copy.bypass->voice, *former.voices.back().voice, false);
  for (std::size_t glide = 0; glide < own.courses.size(); ++glide) {
    const Target target = own.courses[glide].target;
    const std::optional<double> within = copy.edit->glides[glide].within;
    const bool isHurried = within && own.courses[glide].end > builder.after(*within);
    if (!isHurried && target.glide != kShareGlide && target.glide != kUnmutedGlide) continue;
    own.courses[glide] = {target};
    builder.move(*own.voice, target, 0);
    if (copy.bypass && !isTuning(target))
      builder.move(*copy.bypass->voice, target.glide == kShareGlide ? Target{kShareGlide, 1} : target, 0);
  }
}

}  // namespace

void startNode(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder) {
  const Settings& settings = node.edit->settings;
  node.voices.push_back(RunningVoice::of(settings, node.name, builder.rate, openFile));
  if (usesBypassWire(settings)) addBypassWire(node, settings, builder);
  openInput(node.voices.back(), onset, builder);
  if (onset > 0) node.coldSince = builder.now();
  if (const RunningNode* former = std::exchange(node.copyOf, nullptr)) goOnWithGlides(node, *former, builder);
  builder.needsPlan = true;
}

void crossfade(RunningNode& node, double milliseconds, bool widthFollows, const FileOpener& openFile,
               ChangeBuilder& builder) {
  RunningVoice made = nextVoice(node, widthFollows, openFile, builder);
  Crossfade fade = weighCrossfade(node, made, builder.now());
  RunningVoice& next = node.voices.emplace_back(std::move(made));
  // Behind a bypass nothing is heard of it, so it is over at once, and only the way out of the bypass takes time.
  const bool isUnheard =
      !fade.filters.empty() && usesBypassWire(node.sent) &&
      (node.bypassArrival.frame == 0 || node.bypassArrival.frame + dsp::Spline::kSettling <= builder.now());
  const double asked = isUnheard ? 0 : milliseconds;
  MorphPlan plan =
      (isUnheard ? std::nullopt : planCrossfade(node, fade, asked, builder)).value_or(MorphPlan{asked});
  provideInput(node, isUnheard ? milliseconds : plan.milliseconds, builder);
  if (next.layout.type->fadesIn && !node.edit->startsAtOnce)
    builder.fadeIn(*next.voice, kFadeGlide, plan.milliseconds);
  fadeOutOldVoices(node, plan.milliseconds, builder);
  fade.arrival = arrivalOf(plan, asked, builder);
  fade.progress = {{kProgressGlide, 1}, 0, builder.now(), fade.arrival.frame};
  fade.before = node.sent.node;
  fade.correction = addCorrection(node, Of::Voices, plan, fade.filters, 0, builder);
  moveProgress(node, Of::Voices, 1, plan.milliseconds, builder);
  node.crossfade = std::move(fade);
  node.strain = next.stateMap ? std::min(node.strain, kMostStrain) : 0;  // a warm start takes the error along
  builder.needsPlan = true;
}

void joinCrossfade(RunningNode& node, double share, ChangeBuilder& builder) {
  Crossfade& fade = node.crossfade;
  const double rest = builder.until(fade.arrival.frame);
  if (node.voices.size() != 2 || rest <= 0) return;
  for (const auto& [progress, milliseconds] : {std::pair(share, 0.0), std::pair(1.0, rest)}) {
    builder.move(*node.voices.front().voice, {kFadeGlide, 1 - progress}, milliseconds);
    builder.move(*node.voices.back().voice, {kFadeGlide, progress}, milliseconds);
    moveProgress(node, Of::Voices, progress, milliseconds, builder);
  }
  const Frame past = builder.after(rest * share / (1 - share)) - builder.now();
  fade.progress.from = share;
  fade.start -= past;
  fade.arrival.earliest -= past;
}

void hastenCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  Crossfade& fade = node.crossfade;
  milliseconds = hurriedTime(fade.arrival, milliseconds, builder);
  if (fade.arrival.frame <= builder.after(milliseconds)) return;
  fade.arrival.frame = builder.after(milliseconds);
  fade.progress.setOff(fade.progress.target, builder.now(), fade.arrival.frame);
  // What is left of it may be too short to be interrupted, but no further change waits for long.
  if (milliseconds <= kLongestHoldMs) fade.arrival.earliest = fade.arrival.frame;
  for (RunningVoice& each : node.voices) {
    if (each.expiry) each.expiry = builder.fadeOut(*each.voice, kFadeGlide, milliseconds);
  }
  for (RunningCorrection& each : node.corrections) {
    if (each.isGivenUp && each.expiry->frame > fade.arrival.frame) giveUp(node, each, milliseconds, builder);
  }
  builder.move(*node.voices.back().voice, {kFadeGlide, 1}, milliseconds);
  moveProgress(node, Of::Voices, 1, milliseconds, builder);
}

}  // namespace iird::patch
