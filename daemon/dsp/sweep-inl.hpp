// Designs a filter at several points of the grid at once. design/transform.cpp explains the formulas.
// Included once for each kind of processor.
#if defined(IIRD_DSP_SWEEP_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_SWEEP_INL
#undef IIRD_DSP_SWEEP_INL
#else
#define IIRD_DSP_SWEEP_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include <utility>

#include "dsp/sweep.hpp"
#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// tan(pi x) for x between 0 and 0.5, from Lambert's continued fraction, which is exact to rounding up to 0.25.
HWY_INLINE Vector tangentOfHalfTurns(Vector x) {
  const auto isSteep = hn::Gt(x, splat(0.25));
  const Vector angle = hn::IfThenElse(isSteep, splat(0.5) - x, x) * splat(design::kPi);
  const Vector s = angle * angle;
  const Vector ss = s * s;
  const Vector above = angle * hn::MulAdd(ss, ss + hn::MulAdd(s, splat(-990), splat(135135)),
                                          hn::MulAdd(s, splat(-4729725), splat(34459425)));
  const Vector below = hn::MulAdd(ss, hn::MulAdd(ss, splat(45), hn::MulAdd(s, splat(-13860), splat(945945))),
                                  hn::MulAdd(s, splat(-16216200), splat(34459425)));
  return hn::IfThenElse(isSteep, below, above) / hn::IfThenElse(isSteep, above, below);
}

HWY_INLINE Vector exponential(Vector x) { return hn::Exp(Doubles(), x); }

/// Works out one vector of points.
class Sweeper {
 public:
  HWY_INLINE Sweeper(const Sweep& sweep, const SweptRows& out, int first)
      : sweep_(sweep), out_(out), first_(first), count_(std::min(out.points - first, kWidth)) {}

  /// Returns whether any state is being drained.
  HWY_INLINE bool run() {
    const Vector centre = warped(exponential(at(sweep_.logFrequency)), design::kLowestFrequency);
    const Vector width = widthAt(centre);
    if (sweep_.form == Sweep::Form::Bell) {
      const Vector half =
          sweep_.gain == nullptr ? splat(1) : exponential(at(sweep_.gain) * splat(std::numbers::ln10 / 40));
      add(centre, width / half, splat(1), width * half * splat(sweep_.bellBand), splat(1));
      return drains_;
    }
    gain_ = mean([](const design::Prototype& prototype) { return prototype.gain; });
    const std::size_t stages = sweep_.prototypes[0]->stages.size();
    for (std::size_t index = 0; index < stages; ++index) {
      w_ = mean([index](const design::Prototype& prototype) { return prototype.stages[index].w; });
      k_ = mean([index](const design::Prototype& prototype) { return prototype.stages[index].k; });
      zero_ = mean([index](const design::Prototype& prototype) { return prototype.stages[index].zero; });
      if (sweep_.width == Sweep::Width::Resonance && index + 1 == stages) k_ = k_ * width;
      const design::Stage& stage = sweep_.prototypes[0]->stages[index];
      if (sweep_.form == Sweep::Form::Bandpass) {
        addBandpass(stage, centre, width);
      } else if (sweep_.form == Sweep::Form::Bandstop) {
        addBandstop(stage, centre, width);
      } else {
        addEdge(stage, centre);
      }
    }
    return drains_;
  }

 private:
  HWY_INLINE Vector at(const Course* course) const { return load(course->data() + first_); }

  template <typename Field>
  HWY_INLINE Vector mean(Field field) const {
    if (sweep_.shares == nullptr) return splat(field(*sweep_.prototypes[0]));
    Vector sum = splat(0);
    for (int node = 0; node < 4; ++node)
      sum = hn::MulAdd(at(sweep_.shares + node), splat(field(*sweep_.prototypes[node])), sum);
    return sum;
  }

  HWY_INLINE Vector warped(Vector hertz, double lowest) const {
    return tangentOfHalfTurns(hn::Min(hn::Max(hertz, splat(lowest)), splat(design::highestFrequency(sweep_.rate))) *
                              splat(1 / sweep_.rate));
  }

  /// As a design::Placement has it, or for a resonance the factor on its damping.
  HWY_INLINE Vector widthAt(Vector centre) const {
    using Width = Sweep::Width;
    if (sweep_.width == Width::None) return splat(1);
    const Vector given = at(sweep_.logWidth);
    if (sweep_.width == Width::Resonance) return exponential(hn::Neg(given)) * splat(1 / std::numbers::sqrt2);
    const Vector stretch = centre + splat(1) / centre;
    if (sweep_.width == Width::CookbookQ) {
      constexpr double kWidest = 3183.0987571181513;  // the warped design::highestFrequency()
      return hn::Min(hn::Max(exponential(hn::Neg(given)),
                             stretch * splat(design::kPi * design::kLowestBandwidth / sweep_.rate)),
                     stretch * splat(kWidest));
    }
    const Vector hertz = exponential(sweep_.width == Width::Q ? at(sweep_.logFrequency) - given : given);
    const Vector plain = warped(hertz, design::kLowestBandwidth);
    const Vector beyond = hn::MulAdd(hertz, splat(1 / sweep_.rate), splat(-0.25));
    const auto isBeyond = hn::Gt(beyond, splat(0));
    if (sweep_.width != Width::Q || hn::AllFalse(Doubles(), isBeyond)) return plain * stretch;
    const Vector decay = exponential(hn::Min(beyond, splat(1)) * splat(-4 * design::kPi / design::kWidthRoom));
    const Vector levelled =
        hn::MulAdd((splat(1) - decay) / (splat(1) + decay), splat(design::kWidthRoom), splat(1));
    return hn::IfThenElse(isBeyond, levelled, plain) * stretch;
  }

  HWY_INLINE void addEdge(const design::Stage& stage, Vector cutoff) {
    const bool lowpass = sweep_.form == Sweep::Form::Lowpass;
    const Vector floor = zero_ * w_ * w_;
    const Vector high = lowpass ? floor : splat(1);
    const Vector low = lowpass ? splat(1) : floor;
    add(lowpass ? cutoff * w_ : cutoff / w_, stage.firstOrder ? splat(2) : k_, high,
        stage.firstOrder ? high + low : splat(0), low);
  }

  /// Returns the spread, and leaves the two sections' damping in k_.
  HWY_INLINE Vector splitPole(Vector radius) {
    const Vector half = radius * radius * splat(0.25);
    const Vector rest = splat(1) - half;
    const Vector turn = half * hn::NegMulAdd(k_, k_, splat(4));
    const Vector root = hn::Sqrt(hn::MulAdd(rest, rest, turn));
    const Vector offset = hn::IfThenElse(hn::Gt(rest, splat(0)), turn / (root + rest), root - rest) * splat(0.5);
    const Vector middle = hn::Sqrt(splat(1) + offset);
    k_ = k_ * radius / (middle + middle);
    return middle + hn::Sqrt(offset);
  }

  HWY_INLINE void addBandpass(const design::Stage& stage, Vector centre, Vector width) {
    if (stage.firstOrder) return add(centre, w_ * width, splat(0), w_ * width, splat(0));
    const Vector spread = splitPole(w_ * width);
    const Vector square = spread * spread;
    Vector zero = splat(0);
    if (stage.zero != 0) {
      const Vector half = width * splat(0.5);
      const Vector sum = half + hn::Sqrt(hn::MulAdd(half, half, zero_));
      zero = zero_ * square / (sum * sum);
    }
    const Vector rest = splat(1) - square;
    const Vector unity = hn::Sqrt(hn::MulAdd(rest, rest, k_ * k_ * square)) / (square - zero);
    add(centre / spread, k_, unity, splat(0), unity * zero);
    add(centre * spread, k_, unity * zero, splat(0), unity);
  }

  HWY_INLINE void addBandstop(const design::Stage& stage, Vector centre, Vector width) {
    if (stage.firstOrder) return add(centre, width / w_, splat(1), splat(0), splat(1));
    const Vector spread = splitPole(width / w_);
    const Vector offset = width * hn::Sqrt(zero_) * splat(0.5);
    const Vector ratio = spread / (offset + hn::Sqrt(hn::MulAdd(offset, offset, splat(1))));
    add(centre * spread, k_, ratio * ratio, splat(0), splat(1));
    add(centre / spread, k_, splat(1) / (ratio * ratio), splat(0), splat(1));
  }

  /// What is added to a damping while it rises.
  HWY_INLINE Vector drainOf(Vector g, Vector k) {
    HWY_ALIGN_MAX double dampings[kWidth];
    store(k, dampings);
    const Vector before = shiftedIn(k, std::exchange(out_.dampings[section_], dampings[count_ - 1]));
    const auto rises = hn::And(hn::Gt(k, before), hn::FirstN(Doubles(), count_));
    if (hn::AllFalse(Doubles(), rises)) return splat(0);
    drains_ = true;
    const Vector above = (k - before) * hn::MulAdd(g, g, splat(1)) * splat(2.0 / kGridStep);
    const Vector below = (k + before) * g;
    const Vector share = above * splat(1 / kCriticalDamping);
    return hn::IfThenElseZero(rises, above / hn::Sqrt(hn::MulAdd(below, below, share * share)));
  }

  HWY_INLINE void add(Vector g, Vector k, Vector high, Vector band, Vector low) {
    if (section_ == 0) {
      high = high * gain_;
      band = band * gain_;
      low = low * gain_;
    }
    const Vector extra = drainOf(g, k);
    k = k + extra;
    band = hn::MulAdd(extra, high, band);
    const Vector scale = splat(1) / hn::MulAdd(g, g + k, splat(1));
    const Vector turn = (g + g) * scale;
    HWY_ALIGN_MAX double folded[kCoefficients][kWidth];
    store(hn::MulAdd(scale, splat(2), splat(-1)), folded[kDecay]);
    store(turn, folded[kTurn]);
    store(g * turn, folded[kRise]);
    store(hn::MulAdd(g, hn::MulAdd(g, low, band), high) * scale, folded[kDirect]);
    store(hn::MulAdd(g, low - high, hn::NegMulAdd(high, k, band)) * scale, folded[kFromBand]);
    store(low, folded[kFromLow]);
    double* row = out_.rows + first_ * out_.stride + section_++ * kCoefficients;
    for (int point = 0; point < count_; ++point, row += out_.stride) {
      HWY_UNROLL(6)
      for (int which = 0; which < kCoefficients; ++which) row[which] = folded[which][point];
    }
  }

  const Sweep& sweep_;
  const SweptRows& out_;
  const int first_;
  const int count_;
  int section_ = 0;
  bool drains_ = false;
  Vector gain_ = splat(1);
  // Of the stage in hand.
  Vector w_;
  Vector k_;
  Vector zero_;
};

inline bool designSweep(const Sweep& sweep, const SweptRows& out) {
  bool drains = false;
  for (int first = 0; first < out.points; first += kWidth) drains = Sweeper(sweep, out, first).run() || drains;
  return drains;
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
