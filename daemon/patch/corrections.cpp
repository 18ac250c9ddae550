#include "patch/corrections.hpp"

#include "patch/morph/allpass_ladder.hpp"

namespace iird::patch {
namespace {

WeightCurve reversed(WeightCurve curve) {
  for (int row = 0; curve.width > 0 && row < curve.rowCount() / 2; ++row) {
    const auto first = curve.rows.begin() + row * curve.width;
    std::swap_ranges(first, first + curve.width, curve.rows.end() - (row + 1) * curve.width);
  }
  return curve;
}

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
  constexpr double kLongestHurriedMs = 100;
  return {builder.after(plan.milliseconds),
          builder.after(plan.milliseconds > asked ? plan.milliseconds : plan.leastMilliseconds),
          plan.correction.rows.empty() ? 0 : std::min(3 * plan.leastMilliseconds, kLongestHurriedMs)};
}

double hurriedTime(const Arrival& arrival, double milliseconds, const ChangeBuilder& builder) {
  if (isLiteral(milliseconds)) return milliseconds;
  return std::max({milliseconds, arrival.leastMilliseconds, builder.until(arrival.earliest)});
}

std::optional<MorphPlan> planAgainstWire(const RunningNode& node, bool entering, double wireGain,
                                         double milliseconds, ChangeBuilder& builder) {
  constexpr double kSurelySettledMs = 60000;
  const RunningVoice& filter = node.voices.back();
  if (filter.role != Role::Filter || isLiteral(milliseconds) || node.crossfade.arrival.frame > builder.now())
    return std::nullopt;
  MorphTask task{.filters = {filter.filterAt(builder.now())}, .milliseconds = milliseconds, .rate = builder.rate};
  task.from = task.to = std::vector<double>(task.filters[0].weights());
  (entering ? task.from : task.to)[dsp::kInputWeight] = wireGain;
  (entering ? task.to : task.from)[dsp::kOutputWeight] = 1;
  if (entering && filter.coldSince && -builder.until(*filter.coldSince) < kSurelySettledMs)
    task.coldForMs = -builder.until(*filter.coldSince);
  task.wantsCorrection = driftBetween(task.filters[0], filter.filterAt(builder.after(milliseconds))) < kMostDrift;
  const bool hasLadder = task.wantsCorrection && wireGain > 0 && addAllpassLadder(task);
  std::optional<MorphPlan> plan = builder.budget.plan(task);
  if (plan && hasLadder) plan->helper = task.filters.back();
  if (plan && !entering) plan->correction = reversed(std::move(plan->correction));
  return plan;
}

Correction* addCorrection(RunningNode& node, Of of, MorphPlan plan, const std::vector<const Voice*>& voices,
                          double progress, ChangeBuilder& builder) {
  if (plan.correction.rows.empty()) return nullptr;
  std::vector<Target> gains = gainsOf(node.sent);
  if (of == Of::Bypass) gains.push_back({kShareGlide, 1});
  auto made =
      std::make_unique<Correction>(std::move(plan.correction), of == Of::Routes, gains, progress, builder.rate);
  Correction* correction = node.corrections.emplace_back(RunningCorrection{std::move(made), of}).correction.get();
  builder.add(InheritGains{correction, node.voices.back().voice.get()});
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
