#include "nodes/settings.hpp"

#include "nodes/catalog.hpp"
#include "nodes/filter_tuner.hpp"
#include "nodes/placement.hpp"

namespace iird::nodes {
namespace {

Layout layoutOfKeys(const Node& node) {
  Layout layout;
  for (const Parameter* key : node.type().keys) {
    if (key->clock() != &kType) continue;
    if (key->kind == ValueKind::Text) {
      layout.texts[key] = node.text(*key);
    } else if (key->isList()) {
      layout.lists[key] = node.list(*key);
    } else {
      layout.numbers[key] = node.number(*key);
    }
  }
  return layout;
}

engine::Target targetOf(const Node& node, const Parameter& key, double rate) {
  if (key == kBypass && node.type().isLimiter()) return key.targetFor(0);
  if (key == kBandwidth) {
    if (const std::optional<double> q = heldQ(node)) return kQ.targetFor(*q);
    return kBandwidth.targetFor(node.heldWidth == &kOctaves ? placedFilter(node, rate).tuning.bandwidth
                                                            : node.number(kBandwidth));
  }
  return key.targetFor(key.isFrequency() ? belowNyquist(node.number(key), rate) : node.number(key));
}

}  // namespace

Settings settingsOf(const Node& node, double rate) {
  const NodeType& type = node.type();
  Settings settings{type.layout ? type.layout(node, rate) : layoutOfKeys(node)};
  settings.node = std::make_shared<const Node>(node);
  settings.layout.type = &type;
  settings.layout.take = type.canBeTriggered ? node.take() : 0;
  settings.isBypassed = node.isOn(kBypass) && type.make;
  if (settings.isBypassed && type.isLimiter()) settings.layout.numbers[&kBypass] = 1;
  settings.targets.reserve(glidingParameters().size());
  for (const Parameter* key : glidingParameters()) settings.targets.push_back(targetOf(node, *key, rate));
  if (const auto mask = specificationOf(node, rate))
    settings.passPitch = std::log(mask->pass.front() * mask->pass.back()) / 2;
  if (!type.filter) {
    settings.latency = type.latency(node, rate);
    settings.delayedChannelsEach = type.cost(node, 1, rate).delayedChannels;
  }
  return settings;
}

Node withGlidesAt(Node node, const std::vector<engine::Target>& targets) {
  for (std::size_t index = 0; index < targets.size(); ++index) {
    const auto& [glide, position, takeOver] = targets[index];
    const Parameter& key = glide == kQ.motion.glide ? kQ : *glidingParameters()[index];
    if (key.kind != ValueKind::Number) continue;
    if (isWidth(key)) node.heldWidth = &key;
    node.keep(key, key.logarithmic ? std::exp(position) : position);
  }
  return node;
}

std::vector<double> tuningAt(const std::vector<engine::Target>& targets) {
  std::vector<double> values(tuningGlideCount());
  bool holdsQ = false;
  for (const engine::Target& target : targets) {
    if (target.glide.effect == engine::Effect::Tuning) values[target.glide.index] = target.value;
    holdsQ = holdsQ || target.glide == kQ.motion.glide;
  }
  values[kHoldsQGlide.index] = holdsQ ? 1 : 0;
  // The other measure of width is heard if a voice inherits a change from one to the other.
  values[(holdsQ ? kBandwidth : kQ).motion.glide->index] =
      values[kFreq.motion.glide->index] - values[(holdsQ ? kQ : kBandwidth).motion.glide->index];
  return values;
}

}  // namespace iird::nodes
