#include "patch/passage.hpp"

#include <set>

#include "design/transform.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "patch/running_voice.hpp"

namespace iird::patch {
namespace {

float levelOf(double gain) {
  return gain == 0 ? kSilentDb : static_cast<float>(design::decibelsOf(std::abs(gain)));
}

ToneLevels shapeOf(const Settings& settings, const std::array<double, kTestTones>& tones, double rate) {
  const nodes::NodeType& type = *settings.layout.type;
  if (!type.takesSound()) return ToneLevels::Constant(kSilentDb);
  ToneLevels shape = ToneLevels::Zero();
  shape[kLoudSound] = kUnlimitedDb;
  if (settings.isBypassed) return shape;
  if (type.isLimiter()) shape[kLoudSound] = static_cast<float>(settings.targets[glideOf(*type.thresholdKey)].value);
  if (!type.filter) return shape;
  const MorphFilter filter = filterOf(settings.layout, settings.targets, rate);
  for (int tone = 0; tone < kTestTones; ++tone)
    shape[tone] = levelOf(filter.gainAt(design::toAxis(tones[tone], rate, design::Method::Bilinear)));
  return shape;
}

}  // namespace

std::array<double, kTestTones> testTonesFor(const Outline& outline) {
  constexpr std::size_t kMostOnFilters = 12;
  constexpr double kLowestHz = 15;
  std::set<double> centres;
  for (const Outline::Node& node : outline.nodes) {
    if (node.before == node.after && node.fading.empty()) continue;
    for (const Settings* settings : {node.before, node.after}) {
      if (settings->layout.type->filter && centres.size() < kMostOnFilters)
        centres.insert(std::exp(settings->targets[glideOf(nodes::kFreq)].value));
    }
  }
  std::array<double, kTestTones> tones{};
  std::ranges::copy(centres, tones.begin());
  const std::span spread = std::span(tones).subspan(centres.size());
  for (std::size_t index = 0; index < spread.size(); ++index) {
    const double share = static_cast<double>(index) / static_cast<double>(spread.size() - 1);
    spread[index] = kLowestHz * std::pow(0.45 * outline.rate / kLowestHz, share);
  }
  return tones;
}

OverAChange<float> gainsOf(const Outline::Route& route, bool isWholesale) {
  const float after = levelOf(route.after);
  const float before = isWholesale || route.opens() || route.closes() ? levelOf(route.before) : after;
  return {before, route.milliseconds > 0 ? std::max(before, after) : after, after};
}

/// A value that someone has asked to glide is meant to be heard on its way, so it counts as having arrived.
Passage::Passage(const Outline& outline, std::size_t node, const std::array<double, kTestTones>& tones) {
  const Outline::Node& own = outline.nodes[node];
  const auto gainOf = [&](const Settings& settings) {
    const Settings& level = outline.isWholesale ? settings : *own.after;
    const bool isMuted = settings.targets[glideOf(nodes::kMute)].value == 0;
    return isMuted ? kSilentDb : static_cast<float>(level.targets[glideOf(nodes::kLevel)].value);
  };
  const auto stepOf = [&](Settings settings) {
    const float gain = gainOf(settings);
    if (!outline.isWholesale && settings.layout == own.after->layout) settings.targets = own.after->targets;
    return Step{shapeOf(settings, tones, outline.rate), gain};
  };
  const auto mostOf = [](const Step& one, const Step& other) {
    return Step{one.shape.max(other.shape), std::max(one.gain, other.gain)};
  };
  holdsSound_ = own.before->layout.type->make != nullptr;
  steps_.after = stepOf(*own.after);
  steps_.before = own.before == own.after ? steps_.after : stepOf(*own.before);
  steps_.meanwhile = own.milliseconds > 0 ? mostOf(steps_.before, steps_.after) : steps_.after;
  Step least{steps_.before.shape.min(steps_.after.shape), std::min(steps_.before.gain, steps_.after.gain)};
  for (const Settings& settings : own.fading) {
    const Step step = stepOf(settings);
    steps_.before = mostOf(steps_.before, step);
    steps_.meanwhile = mostOf(steps_.meanwhile, step);
  }
  shapeSpread_ = steps_.meanwhile.shape.max(steps_.before.shape) - least.shape;
  gainSpread_ = std::max(steps_.meanwhile.gain, steps_.before.gain) - least.gain;
}

void Passage::pass(OverAChange<ToneLevels>& levels) const {
  const auto through = [](const Step& step, ToneLevels& sound) {
    sound.head<kTestTones>() += step.shape.head<kTestTones>();
    sound[kLoudSound] = std::min(sound[kLoudSound], step.shape[kLoudSound]);
    sound += step.gain;
  };
  if (holdsSound_) levels.meanwhile = levels.meanwhile.max(levels.before);
  through(steps_.before, levels.before);
  through(steps_.meanwhile, levels.meanwhile);
  through(steps_.after, levels.after);
}

}  // namespace iird::patch
