#include "patch/splicing.hpp"

#include "nodes/common_keys.hpp"
#include "patch/corrections.hpp"

namespace iird::patch {
namespace {

/// The node's gain, with its polarity. Nothing if that is moving or 0, or if the node is bypassed.
std::optional<double> steadyGainOf(const RunningNode& node, Frame now) {
  const std::vector<Course>& courses = node.voices.back().courses;
  const auto target = [&](const nodes::Parameter& key) { return courses[glideOf(key)].target.value; };
  const auto moves = [&](const Course& course) { return !isTuning(course.target) && course.end > now; };
  if (node.bypass || node.modulated.level || target(nodes::kMute) == 0 || std::ranges::any_of(courses, moves))
    return std::nullopt;
  return target(nodes::kInvert) * design::amplitudeOf(target(nodes::kLevel));
}

/// Some neighbouring weights of each row.
WeightCurve partOf(const WeightCurve& curve, int first, int width) {
  WeightCurve part{width};
  for (int row = 0; !curve.rows.empty() && row < curve.rowCount(); ++row)
    std::copy_n(&curve.rows[row * curve.width + first], width, std::back_inserter(part.rows));
  return part;
}

}  // namespace

std::optional<MorphPlan> morph(const Splice& splice, ChangeBuilder& builder) {
  const auto& [leaving, entering, routes, milliseconds] = splice;
  const auto sideOf = [&](const RunningNode* node) {
    const std::optional<double> gain = node != nullptr ? steadyGainOf(*node, builder.now()) : 1;
    return MorphSide{node, gain.value_or(0)};
  };
  const MorphSide from = sideOf(leaving);
  const MorphSide to = sideOf(entering);
  // A change of polarity passes through silence whatever is done.
  if (from.gain * to.gain <= 0) return std::nullopt;
  std::optional<MorphPlan> plan = planBetween(from, to, milliseconds, builder);
  if (!plan) return std::nullopt;
  int first = 0;
  for (RunningNode* node : {leaving, entering}) {
    if (node == nullptr) continue;
    const Voice* voice = node->voices.back().voice.get();
    const int width = dsp::weightsOf(voice->sections()) + (plan->helper ? plan->helper->weights() : 0);
    MorphPlan own{.correction = partOf(plan->correction, first, width), .helper = plan->helper};
    first += width;
    if (node == leaving) own.correction.reverse();
    addCorrection(*node, Of::Routes, std::move(own), {voice}, node == leaving ? 1 : 0, builder);
    moveProgress(*node, Of::Routes, node == leaving ? 0 : 1, plan->milliseconds, builder);
    node->splicedLevel = node->voices.back().courses[glideOf(nodes::kLevel)].target.value;
    holdShape(*node, *plan, builder);
  }
  return plan;
}

void giveUpSplice(RunningNode& node, double milliseconds, ChangeBuilder& builder) {
  for (RunningCorrection& each : node.corrections) {
    if (each.of == Of::Routes && !each.isGivenUp) giveUp(node, each, std::min(milliseconds, kRoundingMs), builder);
  }
}

}  // namespace iird::patch
