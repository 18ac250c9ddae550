#include "patch/corrections.hpp"

#include "patch/morph/allpass_ladder.hpp"

namespace iird::patch {
namespace {

RunningVoice helperFor(const MorphFilter& filter, VoiceWeights weights, ChangeBuilder& builder) {
  RunningVoice helper{
      std::make_unique<Voice>(Runner{std::make_unique<FixedTuner>(filter.sections, filter.parallel)}, GlideValues(),
                              std::array{Target{kFadeGlide, 0}}, builder.rate)};
  helper.role = Role::Filter;
  helper.weights = {weights};
  builder.fadeIn(*helper.voice, kOnsetGlide, kOnsetMs);
  return helper;
}

}  // namespace

Arrival arrivalOf(const MorphPlan& plan, double asked, const ChangeBuilder& builder) {
  // A long morph does its turning of phase in a third of its time, so when hurried it needs three times the least.
  constexpr double kLongestHurriedMs = 250;
  return {builder.after(plan.milliseconds),
          builder.after(plan.milliseconds > asked ? plan.milliseconds : plan.leastMilliseconds),
          plan.correction.rows.empty() ? 0 : std::min(3 * plan.leastMilliseconds, kLongestHurriedMs)};
}

double hurriedTime(const Arrival& arrival, double milliseconds, const ChangeBuilder& builder) {
  if (isAbrupt(milliseconds)) return milliseconds;
  return std::max({milliseconds, arrival.leastMilliseconds, builder.until(arrival.earliest)});
}

std::optional<MorphPlan> planBetween(MorphSide from, MorphSide to, double milliseconds, ChangeBuilder& builder) {
  constexpr double kSurelySettledMs = 60000;
  if (isAbrupt(milliseconds)) return std::nullopt;
  MorphTask task{.milliseconds = milliseconds, .rate = builder.rate};
  bool pitchIsFixed = true;
  for (const RunningNode* node : {from.node, to.node}) {
    if (node == nullptr) continue;
    const RunningVoice& filter = node->voices.back();
    if (filter.role != Role::Filter || node->crossfade.arrival.frame > builder.now()) return std::nullopt;
    task.filters.push_back(filter.filterAt(builder.now()));
    // Two nodes need not move together.
    pitchIsFixed = pitchIsFixed && !node->modulated.pitch;
    if (node->modulated.shape || (!pitchIsFixed && task.filters.size() > 1)) task.wantsCorrection = false;
    if (driftBetween(task.filters.back(), filter.filterAt(builder.after(milliseconds))) > kMostDrift)
      task.wantsCorrection = false;
    if (node == to.node && filter.coldSince && -builder.until(*filter.coldSince) < kSurelySettledMs)
      task.coldForMs = -builder.until(*filter.coldSince);
  }
  // Behind two faders, what the grid adds to the one half no longer cancels against the other.
  if (task.filters.size() > 1) task.slowness = 1.6;
  task.from = task.to = std::vector<double>(weightCount(task.filters));
  const std::size_t last = task.to.size() - task.filters.back().weights();
  task.from[from.node != nullptr ? dsp::kOutputWeight : dsp::kInputWeight] = from.gain;
  task.to[to.node != nullptr ? last + dsp::kOutputWeight : std::size_t{dsp::kInputWeight}] = to.gain;
  const bool hasLadder = task.wantsCorrection && pitchIsFixed && addAllpassLadder(task);
  std::optional<MorphPlan> plan = builder.budget.plan(task);
  if (plan && hasLadder) plan->helper = task.filters.back();
  return plan;
}

void holdShape(RunningNode& node, const MorphPlan& plan, const ChangeBuilder& builder) {
  if (!plan.correction.rows.empty() && plan.milliseconds <= kLongestHoldMs)
    node.shapeHeldUntil = builder.after(plan.milliseconds);
}

Correction* addCorrection(RunningNode& node, Of of, MorphPlan plan, const std::vector<const Voice*>& voices,
                          double progress, ChangeBuilder& builder) {
  if (plan.correction.rows.empty()) return nullptr;
  // One for routes has the node's gain in its weights, as it also stands in for what passes the node by.
  std::vector<Target> gains = of == Of::Routes ? std::vector<Target>() : gainsOf(node.sent);
  if (of == Of::Bypass) gains.push_back({kShareGlide, 1});
  auto made =
      std::make_unique<Correction>(std::move(plan.correction), of == Of::Routes, gains, progress, builder.rate);
  Correction* correction = node.corrections.emplace_back(RunningCorrection{std::move(made), of}).correction.get();
  if (of != Of::Routes) builder.add(InheritGains{correction, node.voices.back().voice.get()});
  int first = 0;
  for (const Voice* voice : voices) {
    node.runningOf(voice).weights.push_back({correction, first});
    first += dsp::weightsOf(voice->sections());
  }
  if (plan.helper) {
    node.corrections.back().helper = helperFor(*plan.helper, {correction, first}, builder);
    first += plan.helper->weights();
  }
  assert(first == correction->curve().width);
  node.crossfade.drift = 0;
  builder.needsPlan = true;
  return correction;
}

void moveProgress(RunningNode& node, Of of, double progress, double milliseconds, ChangeBuilder& builder) {
  for (RunningCorrection& running : node.corrections) {
    if (running.of != of || running.isGivenUp) continue;
    builder.move(*running.correction, {kProgressGlide, progress}, milliseconds);
    running.expiry = builder.expiryAfter(milliseconds);
  }
}

void giveUp(RunningNode& node, RunningCorrection& running, double milliseconds, ChangeBuilder& builder) {
  running.isGivenUp = true;
  running.expiry = builder.fadeOut(*running.correction, kFadeGlide, milliseconds);
  if (node.crossfade.correction == running.correction.get()) node.crossfade.correction = nullptr;
}

void retire(RunningNode& node, RunningCorrection& running, ChangeBuilder& builder) {
  const Correction* correction = running.correction.get();
  for (RunningVoice& each : node.voices)
    std::erase_if(each.weights, [&](const VoiceWeights& weights) { return weights.correction == correction; });
  if (node.crossfade.correction == correction) node.crossfade.correction = nullptr;
  if (running.helper) builder.retire(std::move(running.helper->voice));
  builder.retire(std::move(running.correction));
}

}  // namespace iird::patch
