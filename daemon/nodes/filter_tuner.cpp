#include "nodes/filter_tuner.hpp"

#include "design/designer.hpp"
#include "design/transform.hpp"
#include "nodes/filter_keys.hpp"
#include "nodes/filter_sweeper.hpp"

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

/// How a shape reads q. All numbers are logarithms.
struct WidthReading {
  WidthReading() = default;
  WidthReading(const design::Shape& read, double sampleRate)
      : shape{.type = read.type, .norm = read.norm, .method = read.method}, rate(sampleRate) {
    if (design::warpsWidth(shape))
      widestPlain = shape.norm == design::Norm::Cookbook ? -HUGE_VAL : std::log(rate / 4);
  }

  /// `position` gives where a glide stands.
  template <typename Position>
  double bandwidth(Position position) const {
    const double holdsQ = position(kHoldsQGlide);
    const double frequency = position(*kFreq.motion.glide);
    const double q = position(*kQ.motion.glide);
    const double fromQ = frequency - q > widestPlain
                             ? std::log(design::bandwidthOfQ(shape, std::exp(frequency), std::exp(q), rate))
                             : frequency - q;
    return holdsQ * fromQ + (1 - holdsQ) * position(*kBandwidth.motion.glide);
  }

  double q(double frequency, double width) const {
    return std::log(design::qOfBandwidth(shape, std::exp(frequency), std::exp(width), rate));
  }

  design::Shape shape;
  double rate = 0;
  double widestPlain = HUGE_VAL;  ///< up to which a bandwidth is just freq / q
};

class FilterTuner : public engine::Tuner {
 public:
  explicit FilterTuner(const design::Filter& filter)
      : width(filter.shape, filter.rate),
        sweeper_(filter.shape, filter.rate),
        designer_(filter),
        hasWidth_(filter.shape.family == design::Family::Resonant ||
                  (filter.shape.type != design::Type::Lowpass && filter.shape.type != design::Type::Highpass)) {}

  void design(engine::GlideValues values, design::Sections& sections) override {
    const auto position = [&](engine::GlideId glide) { return values[glide.index]; };
    tuning_.frequency = hertz_(position(*kFreq.motion.glide));
    if (hasWidth_) tuning_.bandwidth = bandwidth_(width.bandwidth(position));
    for (std::size_t index = 0; index < kTuningKeys.size(); ++index) {
      const auto& [key, field] = kTuningKeys[index];
      const double now = position(*key->motion.glide);
      tuning_.*field = key->logarithmic ? others_[index](now) : now;
    }
    designer_.design(tuning_, sections);
    sweeper_.notePoint(values);
  }

  Swept sweep(const engine::Courses& courses, int first, const dsp::SweptRows& out) override {
    return sweeper_.sweep(courses, first, out, designer_);
  }

  bool parallel() const override { return designer_.parallel(); }

  const WidthReading width;

 private:
  FilterSweeper sweeper_;
  design::Designer designer_;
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
    const WidthReading width = tuner != nullptr ? tuner->width : WidthReading();
    const double bandwidth = width.bandwidth(position);
    voice.glide(measure).jump(isQ ? width.q(position(*kFreq.motion.glide), bandwidth) : bandwidth);
  }
  voice.move({kHoldsQGlide, wanted}, now, std::min(length, engine::kRoundingMs * voice.rate() / 1000));
}

}  // namespace iird::nodes
