#include "design/designer.hpp"

#include "design/biquad.hpp"
#include "design/equaliser.hpp"
#include "design/invariance.hpp"
#include "design/refusal.hpp"
#include "design/transform.hpp"

namespace iird::design {
namespace {

// Coefficients are rounded by 1e-16, so at these limits a pole's damping is still right to 0.1 %.
constexpr double kLeastDecayPerSample = 1e-13;
constexpr double kLeastDamping = 1e-11;

void checkMethod(const Shape& shape) {
  if (shape.method == Method::Bilinear) return;
  const char* name = shape.method == Method::Impulse ? "impulse" : "step";
  if (shape.family == Family::LinkwitzRiley) {
    refuse(
        "{} invariance cannot make a linkwitz-riley filter, whose halves would no longer sum flat; use method "
        "bilinear",
        name);
  }
  if (shape.order > kMaxInvariantOrder) {
    refuse("{} invariance goes up to order {}, not {}; use method bilinear", name, kMaxInvariantOrder, shape.order);
  }
  if (shape.method == Method::Step) return;
  constexpr const char* kCause = "impulse invariance needs a response that falls to zero at high frequencies";
  if (passesHigh(shape.type)) {
    refuse("{}, which a {} does not; use method step or bilinear", kCause,
           isBand(shape.type) ? "bandstop" : "highpass");
  }
  if (usesAttenuation(shape.family) && shape.order % 2 == 0) {
    refuse("{}, which this family does only at odd orders; use an odd order, or method step or bilinear", kCause);
  }
}

void checkResonant(const Shape& shape) {
  if (isBand(shape.type)) refuse("the resonant family is for a lowpass or a highpass; a band's q is its width");
  if (shape.order < 2) refuse("a resonant filter needs an order of 2 or more");
  if (shape.method != Method::Bilinear) refuse("a resonant filter needs method bilinear");
}

void checkBiquads(const std::vector<Biquad>& biquads) {
  for (std::size_t i = 0; i < biquads.size(); ++i) {
    if (biquads[i][3] == 0) refuse("section {} has a0 = 0; each section is b0 b1 b2 a0 a1 a2", i + 1);
    if (!isStable(biquads[i])) {
      refuse(
          "section {} is unstable: it has a pole on or outside the unit circle (the denominator is a0 + a1/z + "
          "a2/z^2)",
          i + 1);
    }
  }
}

void checkPrecision(const Section& section, Type type) {
  const double g = std::min(section.g, 1 / section.g);
  const double decay = g * std::min(section.k, 1 / section.k);
  const double size = std::abs(section.high) + std::abs(section.band) + std::abs(section.low);
  if (section.k > kLeastDamping && decay > kLeastDecayPerSample && size < 1e30) return;
  refuse("this design cannot be realised in double precision: {}",
         type == Type::Sos  ? "a pole is too close to the unit circle, or a gain is too large"
         : section.k > 1e-7 ? "a pole is too close to the unit circle; move the frequency away from 0 Hz and "
                              "Nyquist, widen the band or lower the order"
                            : "its sharpest resonance is too narrow; lower the order or the ripple, raise the "
                              "attenuation or widen the band");
}

}  // namespace

Designer::Designer(const Filter& filter)
    : shape_(filter.shape),
      rate_(filter.rate),
      ripple_(filter.tuning.ripple),
      attenuation_(filter.tuning.attenuation) {
  if (hasPrototype(shape_.type)) prototype_ = solvePrototype(shape_, ripple_, attenuation_);
}

const Prototype& Designer::prototypeFor(double ripple, double attenuation) {
  if ((usesRipple(shape_.family) && ripple != ripple_) ||
      (usesAttenuation(shape_.family) && attenuation != attenuation_)) {
    ripple_ = ripple;
    attenuation_ = attenuation;
    prototype_ = solvePrototype(shape_, ripple_, attenuation_);
  }
  return prototype_;
}

void Designer::design(const Tuning& tuning, Sections& sections) {
  sections.clear();
  if (shape_.type == Type::Sos) {
    for (const Biquad& biquad : shape_.biquads) sections.add(sectionOf(biquad));
    return;
  }
  if (!hasPrototype(shape_.type)) return designEqualiser(shape_, tuning, rate_, sections);
  const Placement placement = isBand(shape_.type) ? placementOf(tuning, rate_, shape_.method)
                                                  : Placement{centreOf(tuning, rate_, shape_.method)};
  transform(prototypeFor(tuning.ripple, tuning.attenuation), shape_.type, placement, sections);
  if (shape_.family == Family::Resonant) sections[sections.size() - 1].k *= resonanceFactor(tuning);
  if (parallel()) sampleResponse(shape_.method, sections);
}

Filter withoutUnused(Filter filter) {
  Shape& shape = filter.shape;
  if (shape.type != Type::Sos) shape.biquads.clear();
  const bool isCookbook = shape.norm == Norm::Cookbook;
  if (!hasPrototype(shape.type)) {
    const bool hasPoles = isShelf(shape.type) || shape.type == Type::Allpass;
    shape = {.type = shape.type, .order = hasPoles ? shape.order : 2, .biquads = std::move(shape.biquads)};
  } else if (isCookbook || shape.family == Family::Resonant ||
             (shape.family == Family::Bessel
                  ? shape.norm == Norm::HalfPower
                  : shape.norm != Norm::HalfPower || shape.family == Family::Butterworth)) {
    shape.norm = Norm::Textbook;
  }
  if (isCookbook && warpsWidth(shape)) shape.norm = Norm::Cookbook;
  return filter;
}

void checkRealisable(const Filter& filter) {
  const auto& [shape, tuning, rate] = filter;
  if (shape.family == Family::LinkwitzRiley && shape.order % 2 == 1) {
    refuse("a linkwitz-riley filter needs an even order, not {}", shape.order);
  }
  if (shape.family == Family::Elliptic && tuning.attenuation <= tuning.ripple * 1.001) {
    refuse("attenuation ({:g} dB) must be greater than ripple ({:g} dB)", tuning.attenuation, tuning.ripple);
  }
  if (shape.norm == Norm::HalfPower && usesAttenuation(shape.family) && tuning.attenuation <= kHalfPowerDb) {
    refuse("norm 3db needs an attenuation above 3.01 dB, not {:g}", tuning.attenuation);
  }
  if (shape.family == Family::Resonant) checkResonant(shape);
  if (shape.type == Type::Allpass && shape.order > 2) refuse("an allpass has 1 or 2 poles, not {}", shape.order);
  checkMethod(shape);
  checkBiquads(shape.biquads);
  for (const Section& section : sectionsOf(filter)) checkPrecision(section, shape.type);
}

int sectionCount(const Shape& shape) {
  if (shape.type == Type::Sos) return static_cast<int>(shape.biquads.size());
  if (!hasPrototype(shape.type) && !isShelf(shape.type)) return 1;
  return isBand(shape.type) ? shape.order : (shape.order + 1) / 2;
}

Sections sectionsOf(const Filter& filter) {
  Sections sections;
  Designer(filter).design(filter.tuning, sections);
  return sections;
}

Sections cascadeOf(const Filter& filter) {
  const Sections sections = sectionsOf(filter);
  return filter.shape.method == Method::Bilinear ? sections : cascadeOfSum(sections);
}

Sections analogOf(const Filter& filter) {
  const auto& [shape, tuning, rate] = filter;
  Sections sections;
  transform(solvePrototype(shape, tuning.ripple, tuning.attenuation), shape.type,
            placementOf(tuning, rate, shape.method), sections);
  return sections;
}

}  // namespace iird::design
