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
    } else {
      layout.numbers[key] = node.number(*key);
    }
  }
  return layout;
}

engine::Target targetOf(const Node& node, const Parameter& key, double rate) {
  if (key == kBandwidth) {
    const Parameter& held = node.heldWidth == &kQ ? kQ : kBandwidth;
    return held.targetFor(node.number(held));
  }
  return key.targetFor(key.isFrequency() ? belowNyquist(node.number(key), rate) : node.number(key));
}

}  // namespace

Settings settingsOf(const Node& node, double rate) {
  const NodeType& type = node.type();
  Settings settings{type.layout ? type.layout(node, rate) : layoutOfKeys(node)};
  settings.layout.type = &type;
  settings.layout.take = type.canBeTriggered ? node.take() : 0;
  settings.targets.reserve(glidingParameters().size());
  for (const Parameter* key : glidingParameters()) settings.targets.push_back(targetOf(node, *key, rate));
  return settings;
}

std::vector<double> tuningAtRest(const Settings& settings) {
  std::vector<double> values(tuningGlideCount());
  for (const engine::Target& target : settings.targets) {
    if (target.glide.effect == engine::Effect::Tuning) values[target.glide.index] = target.value;
    if (target.glide == kQ.motion.glide) values[kHoldsQGlide.index] = 1;
  }
  return values;
}

}  // namespace iird::nodes
