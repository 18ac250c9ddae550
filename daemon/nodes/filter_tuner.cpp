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

/// The logarithm of the bandwidth. `position` gives where a glide stands. Up to `logWidestUnwarped`, a q stands for
/// just freq / q.
template <typename Position>
double logBandwidth(Position position, double logWidestUnwarped, double rate) {
  const double holdsQ = position(kHoldsQGlide);
  double fromQ = position(*kFreq.motion.glide) - position(*kQ.motion.glide);
  if (fromQ > logWidestUnwarped) fromQ = std::log(design::widthFromQ(std::exp(fromQ), rate));
  return holdsQ * fromQ + (1 - holdsQ) * position(*kBandwidth.motion.glide);
}

class FilterTuner : public engine::Tuner {
 public:
  explicit FilterTuner(const design::Filter& filter)
      : logWidestUnwarped(design::warpsWidth(filter.shape) ? std::log(filter.rate / 4) : HUGE_VAL),
        designer_(filter),
        rate_(filter.rate),
        hasWidth_(filter.shape.type != design::Type::Lowpass && filter.shape.type != design::Type::Highpass) {}

  void design(engine::GlideValues values, design::Sections& sections) override {
    const auto position = [&](engine::GlideId glide) { return values[glide.index]; };
    tuning_.frequency = hertz_(position(*kFreq.motion.glide));
    if (hasWidth_) tuning_.bandwidth = bandwidth_(logBandwidth(position, logWidestUnwarped, rate_));
    for (std::size_t index = 0; index < kTuningKeys.size(); ++index) {
      const auto& [key, field] = kTuningKeys[index];
      const double now = position(*key->motion.glide);
      tuning_.*field = key->logarithmic ? others_[index](now) : now;
    }
    designer_.design(tuning_, sections);
  }

  bool parallel() const override { return designer_.parallel(); }

  const double logWidestUnwarped;

 private:
  design::Designer designer_;
  const double rate_;
  const bool hasWidth_;
  Exponential hertz_;
  Exponential bandwidth_;
  std::array<Exponential, kTuningKeys.size()> others_;
  design::Tuning tuning_;
};

}  // namespace

std::unique_ptr<engine::Tuner> makeFilterTuner(const design::Shape& shape, engine::GlideValues values,
                                               double rate) {
  design::Filter filter{shape, {}, rate};
  for (const auto& [key, field] : kTuningKeys) filter.tuning.*field = key->valueIn(values);
  return std::make_unique<FilterTuner>(filter);
}

void takeOverWidth(engine::Voice& voice, engine::GlideId measure, engine::Frame now, double length) {
  const bool isQ = measure == kQ.motion.glide;
  const double wanted = isQ ? 1 : 0;
  if (voice.glide(kHoldsQGlide).target() == wanted) return;
  if (!voice.glide(kHoldsQGlide).moving()) {
    const auto position = [&](engine::GlideId glide) { return voice.glide(glide).advanceTo(now); };
    const auto* tuner = dynamic_cast<const FilterTuner*>(voice.tuner());
    const double bandwidth =
        logBandwidth(position, tuner != nullptr ? tuner->logWidestUnwarped : HUGE_VAL, voice.rate());
    voice.glide(measure).jump(isQ ? position(*kFreq.motion.glide) - bandwidth : bandwidth);
  }
  voice.move({kHoldsQGlide, wanted}, now, std::min(length, engine::kRoundingMs * voice.rate() / 1000));
}

}  // namespace iird::nodes
