// Filters that also give a weighted sum of their states. Included once for each kind of processor.
#if defined(IIRD_DSP_WEIGHTED_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_WEIGHTED_INL
#undef IIRD_DSP_WEIGHTED_INL
#else
#define IIRD_DSP_WEIGHTED_INL
#endif

#include "dsp/moving-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// Calls `step(frame, first, second)` with two neighbouring weights for each frame from `frame` to the cell's end.
template <typename Step>
HWY_INLINE void walkCell(const double* weights, std::size_t stride, int phase, int frames, int& frame, Step step) {
  Parabola first;
  Parabola second;
  first.fit(weights, stride, phase);
  second.fit(weights + kLanes, stride, phase);
  for (const int end = std::min(frames, frame + kGridStep - phase); frame < end; ++frame) {
    step(frame * kLanes, first.value, second.value);
    first.advance();
    second.advance();
  }
}

template <bool Add>
HWY_NOINLINE void weightedSection(const double* in, double* out, const double* HWY_RESTRICT points, double* memory,
                                  Chunk chunk, const Weighing& weighing) {
  constexpr int kStride = kCoefficients * kLanes;
  State state;
  state.loadFrom(memory);
  const double* weights = weighing.points;
  double* sum = weighing.sum;
  for (int frame = 0, phase = chunk.phase(); frame < chunk.frames;
       phase = 0, points += kStride, weights += weighing.stride) {
    OwnCoefficients coefficients;
    HWY_UNROLL(6)
    for (int i = 0; i < kCoefficients; ++i) coefficients.parabolas[i].fit(points + i * kLanes, kStride, phase);
    walkCell(weights, weighing.stride, phase, chunk.frames, frame, [&](int at, Vector band, Vector low) HWY_ATTR {
      const Vector s1 = state.s1;
      const Vector s2 = state.s2;
      const Vector y = foldedStep(load(in + at), state, coefficients);
      store(Add ? hn::Add(y, load(out + at)) : y, out + at);
      store(hn::MulAdd(band, hn::Add(s1, state.s1), hn::MulAdd(low, hn::Add(s2, state.s2), load(sum + at))),
            sum + at);
      HWY_UNROLL(6)
      for (Parabola& parabola : coefficients.parabolas) parabola.advance();
    });
  }
  state.storeTo(memory);
}

inline void weighEnds(const double* out, Chunk chunk, const Weighing& weighing) {
  static_assert(kOutputWeight == kInputWeight + 1);
  const double* weights = weighing.points + kInputWeight * kLanes;
  double* sum = weighing.sum;
  for (int frame = 0, phase = chunk.phase(); frame < chunk.frames; phase = 0, weights += weighing.stride) {
    walkCell(
        weights, weighing.stride, phase, chunk.frames, frame, [&](int at, Vector input, Vector output) HWY_ATTR {
          store(hn::MulAdd(input, load(weighing.input + at), hn::MulAdd(output, load(out + at), load(sum + at))),
                sum + at);
        });
  }
}

inline void filterWeighted(const FilterJob& job, const LanePaths& paths, const Weighing& weighing) {
  const auto part = [&](int weight, int lane) {
    return Weighing{weighing.points + weight * kLanes + lane, weighing.stride, weighing.input + lane,
                    weighing.sum + lane};
  };
  HWY_ALIGN_MAX double points[kMaxPoints * kCoefficients * kLanes];
  for (int section = 0; section < job.sections; ++section) {
    gatherPoints(job, paths, section, points);
    const double* in = section == 0 || job.parallel ? job.in : job.out;
    const auto run = job.parallel && section > 0 ? weightedSection<true> : weightedSection<false>;
    for (int lane = 0; lane < job.lanes; lane += kWidth) {
      run(in + lane, job.out + lane, points + lane, job.state + section * kStates * kLanes + lane, job.chunk,
          part(weightsOf(section), lane));
    }
  }
  for (int lane = 0; lane < job.lanes; lane += kWidth) weighEnds(job.out + lane, job.chunk, part(0, lane));
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
