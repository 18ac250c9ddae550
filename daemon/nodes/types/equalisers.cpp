// The types that have a formula and no prototype. design/equaliser.cpp has the formulas.
#include "nodes/filter_type.hpp"

namespace iird::nodes {
namespace {

using design::Type;

/// With one pole there is no width.
bool equaliserUses(const Node& node, const Parameter& key) {
  const bool hasOnePole = node.type().hasKey(kPoles) && node.number(kPoles) == 1;
  return !hasOnePole || (!isWidth(key) && key != kNorm);
}

NodeType equaliser(std::string_view name, int place, Type type, std::vector<const Parameter*> keys) {
  return designedFilter(
      {.names = {name}, .place = place, .keys = std::move(keys), .filter = type, .uses = equaliserUses});
}

const Registration kPeakType(equaliser("peak", 4, Type::Peak,
                                       {&kFreq, &kBand, &kBandwidth, &kQ, &kOctaves, &kNorm, &kGain}));
const Registration kLowshelfType(equaliser("lowshelf", 5, Type::Lowshelf, {&kFreq, &kQ, &kGain, &kSlope, &kPoles}));
const Registration kHighshelfType(equaliser("highshelf", 6, Type::Highshelf,
                                            {&kFreq, &kQ, &kGain, &kSlope, &kPoles}));
const Registration kNotchType(equaliser("notch", 7, Type::Notch,
                                        {&kFreq, &kBand, &kBandwidth, &kQ, &kOctaves, &kNorm}));
const Registration kAllpassType(equaliser("allpass", 8, Type::Allpass,
                                          {&kFreq, &kBand, &kBandwidth, &kQ, &kOctaves, &kNorm, &kPoles}));
const Registration kTiltType(equaliser("tilt", 18, Type::Tilt, {&kFreq, &kGain}));
const Registration kLinkwitzType(equaliser("linkwitz", 19, Type::Linkwitz, {&kFreq, &kQ, &kTargetFreq, &kTargetQ}));

}  // namespace
}  // namespace iird::nodes
