// Filters at rest, with one signal in each lane. Included once for each kind of processor.
#if defined(IIRD_DSP_STEADY_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_STEADY_INL
#undef IIRD_DSP_STEADY_INL
#else
#define IIRD_DSP_STEADY_INL
#endif

#include "dsp/steady.hpp"
#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// `rows` are a section's. For one more addition the input comes in last, and the next section has it sooner.
template <bool InputLast = false>
HWY_INLINE Vector scaledStep(Vector x, State& state, const double* HWY_RESTRICT rows) {
  const auto row = [rows](int which) { return rows + which * kLanes; };
  auto& [s1, s2] = state;
  const Vector e = hn::Sub(x, s2);
  const Vector fromBand = load(row(scaled::kFromBand));
  const Vector fromLow = load(row(scaled::kFromLow));
  const Vector y = InputLast ? hn::Add(e, hn::MulAdd(fromBand, s1, hn::Mul(fromLow, s2)))
                             : hn::MulAdd(fromBand, s1, hn::MulAdd(fromLow, s2, e));
  s2 = hn::MulAdd(load(row(scaled::kRise)), e, hn::MulAdd(load(row(scaled::kTurn)), s1, s2));
  s1 = hn::MulAdd(load(row(scaled::kDecay)), s1, e);
  return y;
}

/// Sections in a row, with their states scaled.
template <int Count>
struct ScaledGroup {
  const double* rows[Count];
  State states[Count];
  Vector gain;  ///< what the signal is divided by at the end

  HWY_INLINE ScaledGroup(const SteadySection* sections, int lane) : gain(splat(1)) {
    Vector inverse = gain;
    for (int i = 0; i < Count; ++i) {
      rows[i] = sections[i].rows + lane;
      states[i].loadFrom(sections[i].state + lane);
      states[i].scale(hn::Mul(inverse, row(i, scaled::kInverseBandScale)), inverse);
      gain = hn::Mul(gain, row(i, scaled::kGain));
      inverse = hn::Mul(inverse, row(i, scaled::kInverseGain));
    }
  }

  HWY_INLINE void storeTo(const SteadySection* sections, int lane) {
    Vector before = splat(1);
    for (int i = 0; i < Count; ++i) {
      states[i].scale(hn::Mul(before, row(i, scaled::kBandScale)), before);
      states[i].storeTo(sections[i].state + lane);
      before = hn::Mul(before, row(i, scaled::kGain));
    }
  }

  HWY_INLINE Vector row(int section, int which) const { return load(rows[section] + which * kLanes); }
};

template <int Count, bool Add>
HWY_NOINLINE void scaledGroup(const double* in, double* out, const SteadySection* sections, int lane, int frames) {
  ScaledGroup<Count> group(sections, lane);
  for (int at = lane; at < frames * kLanes; at += kLanes) {
    Vector x = load(in + at);
    HWY_UNROLL(4)
    for (int i = 0; i < Count; ++i) x = scaledStep(x, group.states[i], group.rows[i]);
    store(Add ? hn::MulAdd(x, group.gain, load(out + at)) : hn::Mul(x, group.gain), out + at);
  }
  group.storeTo(sections, lane);
}

/// One or two sections would wait for their results, so two vectors of lanes share the loop.
template <int Count>
HWY_NOINLINE void scaledPair(const SteadyJob& job, int lane) {
  const SteadySection* sections = job.sections.data();
  const double* in = job.in;
  double* out = job.out;
  ScaledGroup<Count> lower(sections, lane);
  ScaledGroup<Count> upper(sections, lane + kWidth);
  for (int at = lane, end = job.frames * kLanes; at < end; at += kLanes) {
    Vector x = load(in + at);
    Vector y = load(in + at + kWidth);
    HWY_UNROLL(2)
    for (int i = 0; i < Count; ++i) {
      x = scaledStep(x, lower.states[i], lower.rows[i]);
      y = scaledStep(y, upper.states[i], upper.rows[i]);
    }
    store(hn::Mul(x, lower.gain), out + at);
    store(hn::Mul(y, upper.gain), out + at + kWidth);
  }
  lower.storeTo(sections, lane);
  upper.storeTo(sections, lane + kWidth);
}

inline void filterScaled(const SteadyJob& job) {
  constexpr std::array kGroups{scaledGroup<1, false>, scaledGroup<2, false>, scaledGroup<3, false>,
                               scaledGroup<4, false>};
  const auto sections = static_cast<int>(job.sections.size());
  int lane = 0;
  for (; kWidth < kLanes && !job.parallel && sections <= 2 && lane + kWidth < job.lanes; lane += 2 * kWidth)
    (sections == 1 ? scaledPair<1> : scaledPair<2>)(job, lane);
  for (; lane < job.lanes; lane += kWidth) {
    for (int first = 0; first < sections;) {
      // A group of one or two waits for its results, so five or six are split evenly.
      const int left = sections - first;
      const int count = job.parallel ? 1 : left == 5 || left == 6 ? 3 : std::min(left, kGroupSize);
      const auto group = job.parallel && first > 0 ? scaledGroup<1, true> : kGroups[count - 1];
      group(first == 0 || job.parallel ? job.in : job.out, job.out, &job.sections[first], lane, job.frames);
      first += count;
    }
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
