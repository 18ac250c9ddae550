#include "nodes/placement.hpp"

#include "design/designer.hpp"
#include "design/equaliser.hpp"
#include "design/refusal.hpp"
#include "design/transform.hpp"
#include "nodes/node_type.hpp"

namespace iird::nodes {
namespace {

constexpr std::array kWidths{&kBand, &kBandwidth, &kQ, &kOctaves, &kSlope};
constexpr std::array kDerivedKeys{&kOrder, &kFreq, &kBand, &kBandwidth, &kQ, &kOctaves, &kSlope};

bool specificationGives(const Parameter& key) {
  return std::ranges::find(kDerivedKeys, &key) != kDerivedKeys.end();
}

/// What the specification gave stays as the starting point, if it gave anything.
void leaveSpecification(Node& node, double rate) {
  if (!node.isOn(kSpec)) return;
  try {
    derivePlacement(node, rate);
  } catch (const Refusal&) {  // it is being left, so its faults no longer matter
  }
  node.keep(kSpec, 0);
}

bool hasBothEdges(const Node& node) { return !node.list(kPass).empty() && !node.list(kStop).empty(); }

void setBand(Node& node, std::vector<double> edges, double rate) {
  if (edges[0] >= edges[1])
    refuse("band needs its lower edge first, but {:g} is not below {:g}", edges[0], edges[1]);
  leaveSpecification(node, rate);
  if (node.heldWidth != &kBand && edges == node.exact(kBand, rate)) {
    // An echo. Working freq out from it again would change its last digits.
    node.keep(kBandwidth, node.exact(kBandwidth, rate)[0]);
    node.heldWidth = &kBandwidth;
    return;
  }
  node.keep(kBand, std::move(edges));
  node.heldWidth = &kBand;
  derivePlacement(node, rate);
}

}  // namespace

void setNumber(Node& node, const Parameter& key, double number, double rate) {
  // A controller that sends back all it has read must not have these take the place of its q.
  if (isIdleMeasure(node, key) && static_cast<float>(number) == static_cast<float>(node.exact(key, rate)[0]))
    return;
  if (key == kSpec && number != 0 && !hasBothEdges(node)) refuse("spec needs pass and stop");
  if (specificationGives(key) || (key == kSpec && number == 0)) leaveSpecification(node, rate);
  if (isWidth(key)) node.heldWidth = &key;
  if (key == kFreq && node.heldWidth == &kBand) node.heldWidth = &kBandwidth;
  node.keep(key, number);
}

void setList(Node& node, const Parameter& key, std::vector<double> numbers, double rate) {
  if (key == kBand) return setBand(node, std::move(numbers), rate);
  const bool isEdge = key == kPass || key == kStop;
  if (isEdge && numbers.empty()) leaveSpecification(node, rate);
  node.keep(key, std::move(numbers));
  if (isEdge) node.keep(kSpec, hasBothEdges(node) ? 1 : 0);
}

void derivePlacement(Node& node, double rate) {
  if (node.heldWidth == &kBand) {
    const double upper = belowNyquist(node.list(kBand)[1], rate);
    const double lower = std::min(node.list(kBand)[0], upper - design::kLowestBandwidth);
    const double centre = design::bandCentre(lower, upper, rate, placedFilter(node, rate).shape.method);
    node.keep(kFreq, std::max(centre, design::kLowestFrequency));
    node.keep(kBandwidth, std::max(upper - lower, design::kLowestBandwidth));
  }
  const auto mask = specificationOf(node, rate);
  if (!mask) return;
  design::Filter fitted = placedFilter(node, rate);
  design::fit(fitted, *mask);
  node.keep(kOrder, fitted.shape.order);
  node.keep(kFreq, std::max(fitted.tuning.frequency, design::kLowestFrequency));
  const bool isBand = design::isBand(fitted.shape.type);
  if (isBand) node.keep(kBandwidth, std::max(fitted.tuning.bandwidth, design::kLowestBandwidth));
  if (isBand || node.heldWidth == &kBand) node.heldWidth = &kBandwidth;
}

std::optional<double> heldQ(const Node& node) {
  if (node.heldWidth == &kSlope) return design::qOfSlope(node.number(kSlope), node.number(kGain));
  return node.heldWidth == &kQ ? std::optional(node.number(kQ)) : std::nullopt;
}

design::Filter placedFilter(const Node& node, double rate) {
  design::Filter filter{
      {node.type().filter.value_or(design::Type::Sos), familyOf(node),
       static_cast<int>(node.number(node.type().hasKey(kPoles) ? kPoles : kOrder)), normOf(node), methodOf(node)},
      {belowNyquist(node.number(kFreq), rate), node.number(kBandwidth)},
      rate};
  for (const auto& [key, field] : kTuningKeys) filter.tuning.*field = node.number(*key);
  filter = design::withoutUnused(std::move(filter));
  const double frequency = filter.tuning.frequency;
  if (const std::optional<double> q = heldQ(node))
    filter.tuning.bandwidth = design::bandwidthOfQ(filter.shape, frequency, *q, rate);
  if (node.heldWidth == &kOctaves) {
    const double q = design::cookbookQOfOctaves(frequency, node.number(kOctaves), rate);
    filter.tuning.bandwidth =
        design::warpsWidth(filter.shape) ? design::cookbookBandwidth(frequency, q, rate) : frequency / q;
  }
  return filter;
}

std::optional<design::Specification> specificationOf(const Node& node, double rate) {
  if (!node.isOn(kSpec) || !node.uses(kSpec)) return std::nullopt;
  return design::Specification{node.exact(kPass, rate), node.exact(kStop, rate)};
}

bool isHalfSpecified(const Node& node) { return node.list(kPass).empty() != node.list(kStop).empty(); }

bool echoesSpecification(const Node& node, const Parameter& key, Arguments values, double rate) {
  if (!node.isOn(kSpec) || !node.uses(kSpec) || !specificationGives(key)) return false;
  return std::ranges::equal(values, node.exact(key, rate), [](const protocol::Value& value, double number) {
    const std::optional<double> given = protocol::numberOf(value);
    return given && std::abs(*given) < 1e30 && static_cast<float>(*given) == static_cast<float>(number);
  });
}

Keys withCoupledKeys(Keys keys, const Node& node) {
  const auto has = [&](const Parameter* key) { return keys[key->index]; };
  if (has(&kBand)) keys.set(kFreq.index);
  if (std::ranges::any_of(kWidths, has) || (has(&kFreq) && node.heldWidth == &kBand)) {
    for (const Parameter* key : kWidths) keys.set(key->index);
  }
  if (has(&kPass) || has(&kStop) || has(&kSpec)) keys.set(kPass.index).set(kStop.index).set(kSpec.index);
  if (node.isOn(kSpec) && std::ranges::any_of(kDerivedKeys, has)) keys.set(kSpec.index);
  return keys;
}

bool isWidth(const Parameter& key) { return std::ranges::find(kWidths, &key) != kWidths.end(); }

bool isIdleMeasure(const Node& node, const Parameter& key) {
  return (key == kOctaves || key == kSlope) && node.heldWidth != &key;
}

std::vector<double> widthNotHeld(const Node& node, const Parameter& key, double rate) {
  if (!isWidth(key) || &key == node.heldWidth || (key == kBandwidth && node.heldWidth == &kBand)) return {};
  const design::Filter filter = placedFilter(node, rate);
  const double frequency = filter.tuning.frequency;
  if (key == kBand) {
    const auto edges = design::bandEdges(filter.tuning, rate, filter.shape.method);
    return {edges.begin(), edges.end()};
  }
  const double bandwidth = belowNyquist(std::max(filter.tuning.bandwidth, kBandwidth.lowest), rate);
  if (key == kBandwidth) return {bandwidth};
  const double q = heldQ(node).value_or(design::qOfBandwidth(filter.shape, frequency, bandwidth, rate));
  if (key == kQ) return {q};
  if (key == kSlope) {
    const double slope = design::slopeOfQ(q, node.number(kGain));
    return {slope > 0 ? std::clamp(slope, kSlope.lowest, kSlope.highest) : kSlope.highest};
  }
  const double plainQ = design::warpsWidth(filter.shape) ? design::cookbookQ(frequency, bandwidth, rate) : q;
  return {std::clamp(design::octavesOfCookbookQ(frequency, plainQ, rate), kOctaves.lowest, kOctaves.highest)};
}

bool followsFromHeldWidth(const Node& node, const Parameter& key) {
  return isWidth(key) ? &key != node.heldWidth : key == kFreq && node.heldWidth == &kBand;
}

bool mattersAtItsDefault(const Node& node, const Parameter& key) {
  const bool hasEdges = !node.list(kPass).empty() || !node.list(kStop).empty();
  return (isWidth(key) && key != kQ) || (hasEdges && (specificationGives(key) || key == kSpec));
}

void checkDescription(const std::vector<const Parameter*>& keys) {
  const auto given = [&](const Parameter& key) { return std::ranges::find(keys, &key) != keys.end(); };
  if (given(kSpec) || (!given(kPass) && !given(kStop))) return;
  if (!given(kPass) || !given(kStop)) refuse("a specification needs both pass and stop");
  for (const Parameter* key : kDerivedKeys) {
    if (given(*key)) refuse("{} follows from pass and stop; give either it or them", key->name());
  }
}

}  // namespace iird::nodes
