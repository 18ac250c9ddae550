#include "nodes/filter_tuner.hpp"

#include "design/designer.hpp"
#include "design/transform.hpp"
#include "nodes/filter_keys.hpp"

namespace iird::nodes {

const engine::GlideId kHoldsQGlide = newTuningGlide();

namespace {

/// Most of a tuning stands still while one parameter glides, so the last result is kept.
struct Exponential {
  double exponent = 0;
  double power = 1;

  double operator()(double next) {
    if (next != exponent) *this = {next, std::exp(next)};
    return power;
  }
};

/// The logarithm of the bandwidth. `position` gives where a glide stands. Up to `widestPlain`, a q stands for just
/// freq / q.
template <typename Position>
double logBandwidth(Position position, double widestPlain, double rate) {
  const double holdsQ = position(kHoldsQGlide);
  double fromQ = position(*kFreq.motion.glide) - position(*kQ.motion.glide);
  if (fromQ > widestPlain) fromQ = std::log(design::widthFromQ(std::exp(fromQ), rate));
  return holdsQ * fromQ + (1 - holdsQ) * position(*kBandwidth.motion.glide);
}

class FilterTuner : public engine::Tuner {
 public:
  explicit FilterTuner(const design::Filter& filter)
      : widestPlain(design::warpsWidth(filter.shape) ? std::log(filter.rate / 4) : HUGE_VAL),
        designer_(filter),
        rate_(filter.rate),
        hasWidth_(filter.shape.type != design::Type::Lowpass && filter.shape.type != design::Type::Highpass) {}

  void design(engine::GlideValues values, design::Sections& sections) override {
    const auto position = [&](engine::GlideId glide) { return values[glide.index]; };
    designer_.design({hertz_(position(*kFreq.motion.glide)),
                      bandwidth_(hasWidth_ ? logBandwidth(position, widestPlain, rate_) : 0),
                      ripple_(position(*kRipple.motion.glide)), position(*kAttenuation.motion.glide),
                      position(*kGain.motion.glide)},
                     sections);
  }

  bool parallel() const override { return designer_.parallel(); }

  const double widestPlain;

 private:
  design::Designer designer_;
  const double rate_;
  const bool hasWidth_;
  Exponential hertz_;
  Exponential bandwidth_;
  Exponential ripple_;
};

}  // namespace

std::unique_ptr<engine::Tuner> makeFilterTuner(const design::Shape& shape, engine::GlideValues values,
                                               double rate) {
  return std::make_unique<FilterTuner>(design::Filter{
      shape, {.ripple = kRipple.valueIn(values), .attenuation = kAttenuation.valueIn(values)}, rate});
}

void takeOverWidth(engine::Voice& voice, engine::GlideId measure, engine::Frame now, double length) {
  const bool isQ = measure == kQ.motion.glide;
  const double wanted = isQ ? 1 : 0;
  if (voice.glide(kHoldsQGlide).target() == wanted) return;
  if (!voice.glide(kHoldsQGlide).moving()) {
    const auto position = [&](engine::GlideId glide) { return voice.glide(glide).advanceTo(now); };
    const auto* tuner = dynamic_cast<const FilterTuner*>(voice.tuner());
    const double bandwidth = logBandwidth(position, tuner != nullptr ? tuner->widestPlain : HUGE_VAL, voice.rate());
    voice.glide(measure).jump(isQ ? position(*kFreq.motion.glide) - bandwidth : bandwidth);
  }
  voice.move({kHoldsQGlide, wanted}, now, std::min(length, engine::kRoundingMs * voice.rate() / 1000));
}

}  // namespace iird::nodes
