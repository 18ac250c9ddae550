// The four types that are made from an analog prototype of some family and order.
#include "design/designer.hpp"
#include "nodes/filter_type.hpp"

namespace iird::nodes {
namespace {

bool prototypeUses(const Node& node, const Parameter& key) {
  if (isWidth(key))
    return design::isBand(*node.type().filter) ||
           (familyOf(node) == design::Family::Resonant && (key == kQ || &key == node.heldWidth));
  if (key == kRipple) return node.isOn(kSpec) || design::usesRipple(familyOf(node));
  if (key == kAttenuation) return node.isOn(kSpec) || design::usesAttenuation(familyOf(node));
  return true;
}

NodeType prototypeFilter(Spellings names, int place, design::Type type) {
  return designedFilter({.names = std::move(names),
                         .place = place,
                         .keys = {&kFamily, &kPass, &kStop, &kOrder, &kFreq, &kBand, &kBandwidth, &kQ, &kSpec,
                                  &kRipple, &kAttenuation, &kNorm, &kMethod, &kOctaves},
                         .filter = type,
                         .uses = prototypeUses});
}

const Registration kLowpassType(prototypeFilter({"lowpass"}, 0, design::Type::Lowpass));
const Registration kHighpassType(prototypeFilter({"highpass"}, 1, design::Type::Highpass));
const Registration kBandpassType(prototypeFilter({"bandpass"}, 2, design::Type::Bandpass));
const Registration kBandstopType(prototypeFilter({"bandstop", "bandreject"}, 3, design::Type::Bandstop));

}  // namespace
}  // namespace iird::nodes
