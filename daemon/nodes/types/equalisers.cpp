// The types that are one section each. design::equaliserSection() has their formulas.
#include "nodes/filter_type.hpp"

namespace iird::nodes {
namespace {

NodeType equaliser(std::string_view name, int place, design::Type type, std::vector<const Parameter*> keys) {
  return designedFilter({.names = {name}, .place = place, .keys = std::move(keys), .filter = type});
}

const Registration kPeakType(equaliser("peak", 4, design::Type::Peak, {&kFreq, &kBand, &kBandwidth, &kQ, &kGain}));
const Registration kLowshelfType(equaliser("lowshelf", 5, design::Type::Lowshelf, {&kFreq, &kQ, &kGain}));
const Registration kHighshelfType(equaliser("highshelf", 6, design::Type::Highshelf, {&kFreq, &kQ, &kGain}));
const Registration kNotchType(equaliser("notch", 7, design::Type::Notch, {&kFreq, &kBand, &kBandwidth, &kQ}));
const Registration kAllpassType(equaliser("allpass", 8, design::Type::Allpass, {&kFreq, &kBand, &kBandwidth, &kQ}));

}  // namespace
}  // namespace iird::nodes
