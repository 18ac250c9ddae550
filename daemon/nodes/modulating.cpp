#include "nodes/modulating.hpp"

#include "nodes/filter_keys.hpp"

namespace iird::nodes {
namespace {

ModulatedGlide modulatedGlideOf(const Parameter& key, double sign, double rate) {
  const double highest = key.isFrequency() ? design::highestFrequency(rate) : key.highest;
  const bool inOctaves = isModulatedInOctaves(key);
  // A phase goes round.
  const double room = key.isCyclic ? HUGE_VAL : 0;
  return {{*key.motion.glide, key.targetFor(key.lowest).value - room, key.targetFor(highest).value + room,
           key.logarithmic && !inOctaves},
          sign * (inOctaves ? std::numbers::ln2 : 1)};
}

}  // namespace

bool canBeModulated(const Parameter& key) { return key.kind == ValueKind::Number && key.motion.glide; }

bool isModulatedInOctaves(const Parameter& key) {
  return key.isFrequency() || (key.logarithmic && key.unit == Unit::None);
}

double largestDepth(const Parameter& key) {
  constexpr double kMostOctaves = 20;
  return isModulatedInOctaves(key) ? kMostOctaves : key.highest - key.lowest;
}

std::vector<ModulatedGlide> glidesModulatedWith(const Parameter& key, double rate) {
  std::vector glides{modulatedGlideOf(key, 1, rate)};
  if (key == kQ || key == kBandwidth) glides.push_back(modulatedGlideOf(key == kQ ? kBandwidth : kQ, -1, rate));
  return glides;
}

}  // namespace iird::nodes
