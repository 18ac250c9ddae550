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

template <int Count, bool Add>
HWY_NOINLINE void scaledGroup(const double* in, double* out, const double* HWY_RESTRICT rows, double* memory,
                              int frames) {
  const auto row = [rows](int section, int which) { return rows + (section * scaled::kRows + which) * kLanes; };
  State states[Count];
  for (int i = 0; i < Count; ++i) {
    states[i].loadFrom(memory + i * kStates * kLanes);
    states[i].scale(load(row(i, scaled::kBandIn)), load(row(i, scaled::kLowIn)));
  }
  for (int at = 0; at < frames * kLanes; at += kLanes) {
    Vector x = load(in + at);
    HWY_UNROLL(4)
    for (int i = 0; i < Count; ++i) {
      auto& [s1, s2] = states[i];
      const Vector e = hn::Sub(x, s2);
      x = hn::MulAdd(load(row(i, scaled::kFromBand)), s1, hn::MulAdd(load(row(i, scaled::kFromLow)), s2, e));
      s2 = hn::MulAdd(load(row(i, scaled::kRise)), e, hn::MulAdd(load(row(i, scaled::kTurn)), s1, s2));
      s1 = hn::MulAdd(load(row(i, scaled::kDecay)), s1, e);
    }
    const Vector gain = load(row(Count - 1, scaled::kGain));
    store(Add ? hn::MulAdd(x, gain, load(out + at)) : hn::Mul(x, gain), out + at);
  }
  for (int i = 0; i < Count; ++i) {
    states[i].scale(load(row(i, scaled::kBandOut)), load(row(i, scaled::kLowOut)));
    states[i].storeTo(memory + i * kStates * kLanes);
  }
}

inline void filterScaled(const FilterJob& job, const double* rows) {
  constexpr std::array kGroups{scaledGroup<1, false>, scaledGroup<2, false>, scaledGroup<3, false>,
                               scaledGroup<4, false>};
  for (int lane = 0; lane < job.lanes; lane += kWidth) {
    for (int first = 0; first < job.sections; first += job.parallel ? 1 : kGroupSize) {
      const auto group = !job.parallel ? kGroups[std::min(job.sections - first, kGroupSize) - 1]
                         : first == 0  ? kGroups[0]
                                       : scaledGroup<1, true>;
      group((first == 0 || job.parallel ? job.in : job.out) + lane, job.out + lane,
            rows + first * scaled::kRows * kLanes + lane, job.state + first * kStates * kLanes + lane,
            job.chunk.frames);
    }
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
