// One signal through a long cascade at rest, with its sections across the lanes. Included once for each kind of
// processor.
#if defined(IIRD_DSP_NARROW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_NARROW_INL
#undef IIRD_DSP_NARROW_INL
#else
#define IIRD_DSP_NARROW_INL
#endif

#include "dsp/steady-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// Section i is in lane i / Count of vector i % Count, and works on the frame that is i steps old. So all work at
/// once, but for the first and last steps of a chunk, and no frame is held over to the next.
template <int Count>
class Wavefront {
 public:
  static constexpr int kSections = Count * kWidth;

  HWY_INLINE Wavefront(std::span<const SteadySection> sections, int lane) : sections_(sections), lane_(lane) {
    for (int index = 0; index < kSections; ++index) {
      double* rows = rows_[index % Count] + index / Count;
      double* state = memory_[index % Count] + index / Count;
      const bool isThere = index < std::ssize(sections);
      const double* from = isThere ? sections[index].rows + lane : scaled::kThrough.data();
      HWY_UNROLL(9)
      for (int row = 0; row < scaled::kRows; ++row) rows[row * kLanes] = from[isThere ? row * kLanes : row];
      for (int row = 0; row < kStates; ++row)
        state[row * kLanes] = isThere ? sections[index].state[row * kLanes + lane] : 0;
    }
  }

  HWY_INLINE void run(const double* in, double* out, int frames) {
    HWY_ALIGN_MAX double results[kMaxChunk + kSections][kWidth];
    SteadySection across[Count];
    Vector outputs[Count];
    for (int i = 0; i < Count; ++i) {
      across[i] = {rows_[i], memory_[i]};
      outputs[i] = splat(0);
    }
    ScaledGroup<Count> group(across, 0);
    Vector frame = hn::Mul(hn::Iota(Doubles(), 0), splat(-Count));
    const Vector end = splat(frames);
    int step = 0;
    for (; step < std::min(kSections - 1, frames); ++step)
      advance<true, false>(in[step * kLanes], frame, end, group, outputs, results[step]);
    for (; step < kSections - 1; ++step) advance<true, true>(0, frame, end, group, outputs, results[step]);
    for (; step < frames; ++step)
      advance<false, false>(in[step * kLanes], frame, end, group, outputs, results[step]);
    frame = hn::NegMulAdd(hn::Iota(Doubles(), 0), splat(Count), splat(step));
    for (; step < frames + kSections - 1; ++step)
      advance<false, true>(0, frame, end, group, outputs, results[step]);
    for (int at = 0; at < frames; ++at) out[at * kLanes] = results[at + kSections - 1][kWidth - 1];
    group.storeTo(across, 0);
    for (int index = 0; index < std::ssize(sections_); ++index) {
      for (int row = 0; row < kStates; ++row)
        sections_[index].state[row * kLanes + lane_] = memory_[index % Count][row * kLanes + index / Count];
    }
  }

 private:
  /// `frame` is the one that each lane's first section works on, while some have yet to begin or have ended.
  template <bool Begins, bool Ends>
  HWY_INLINE static void advance(double sample, Vector& frame, Vector end, ScaledGroup<Count>& group,
                                 Vector* outputs, double* result) {
    const Vector first = shiftedIn(outputs[Count - 1], sample);
    HWY_UNROLL(4)
    for (int i = Count - 1; i >= 0; --i) {
      State& state = group.states[i];
      const State before = state;
      outputs[i] = scaledStep<true>(i == 0 ? first : outputs[std::max(i - 1, 0)], state, group.rows[i]);
      if constexpr (Begins) state.restore(hn::Lt(frame, splat(i)), before);
      if constexpr (Ends) state.restore(hn::Ge(frame, hn::Add(end, splat(i))), before);
    }
    if constexpr (Begins || Ends) frame = hn::Add(frame, splat(1));
    outputs[Count - 1] = hn::Mul(outputs[Count - 1], group.gain);
    store(outputs[Count - 1], result);
  }

  std::span<const SteadySection> sections_;
  int lane_;
  HWY_ALIGN_MAX double rows_[Count][scaled::kRows * kLanes];
  HWY_ALIGN_MAX double memory_[Count][kStates * kLanes];
};

template <int Count>
HWY_NOINLINE void runWavefront(const double* in, double* out, std::span<const SteadySection> sections, int lane,
                               int frames) {
  Wavefront<Count>(sections, lane).run(in + lane, out + lane, frames);
}

inline void filterAcross(const SteadyJob& job) {
  constexpr std::array kWavefronts{runWavefront<1>, runWavefront<2>, runWavefront<3>, runWavefront<4>};
  for (std::size_t first = 0, count = 0; first < job.sections.size(); first += count) {
    count = std::min<std::size_t>(job.sections.size() - first, kGroupSize * kWidth);
    for (int lane = 0; lane < job.lanes; ++lane)
      kWavefronts[(count - 1) / kWidth](first == 0 ? job.in : job.out, job.out, job.sections.subspan(first, count),
                                        lane, job.frames);
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
