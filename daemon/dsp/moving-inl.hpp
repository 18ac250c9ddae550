// Filters whose coefficients follow a spline. Included once for each kind of processor.
#if defined(IIRD_DSP_MOVING_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_MOVING_INL
#undef IIRD_DSP_MOVING_INL
#else
#define IIRD_DSP_MOVING_INL
#endif

#include "dsp/steady.hpp"
#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// `c(Coefficient)` gives a coefficient for this sample.
template <typename Coefficients>
HWY_INLINE Vector foldedStep(Vector x, State& state, const Coefficients& c) {
  auto& [s1, s2] = state;
  const Vector e = hn::Sub(x, s2);
  const Vector y = hn::MulAdd(c(kDirect), e, hn::MulAdd(c(kFromBand), s1, hn::Mul(c(kFromLow), s2)));
  const Vector turn = c(kTurn);
  s2 = hn::MulAdd(c(kRise), e, hn::MulAdd(turn, s1, s2));
  s1 = hn::MulAdd(turn, e, hn::Mul(c(kDecay), s1));
  return y;
}

/// The spline across one grid cell, walked frame by frame with two additions.
struct Parabola {
  Vector value;
  Vector slope;
  Vector bend;

  HWY_INLINE Parabola() {}
  /// The cell's three points are `stride` apart.
  HWY_INLINE void fit(const double* points, std::size_t stride, int phase) {
    constexpr double kStep = 1.0 / kGridStep;
    const double t = phase * kStep;
    const Vector before = hn::LoadU(Doubles(), points);
    const Vector middle = hn::LoadU(Doubles(), points + stride);
    const Vector first = hn::Sub(middle, before);
    const Vector second = hn::Sub(hn::Sub(hn::LoadU(Doubles(), points + 2 * stride), middle), first);
    value = hn::MulAdd(second, splat(t * t / 2), hn::MulAdd(first, splat(t + 0.5), before));
    slope = hn::MulAdd(second, splat(kStep * (t + kStep / 2)), hn::Mul(first, splat(kStep)));
    bend = hn::Mul(second, splat(kStep * kStep));
  }
  HWY_INLINE void advance() {
    value = hn::Add(value, slope);
    slope = hn::Add(slope, bend);
  }
};

struct OwnCoefficients {
  Parabola parabolas[kCoefficients];

  HWY_INLINE OwnCoefficients() {}
  HWY_INLINE Vector operator()(int which) const { return parabolas[which].value; }
};

struct SharedCoefficients {
  const double* values;
  HWY_INLINE Vector operator()(int which) const { return splat(values[which]); }
};

/// Every lane has the same filter, so its coefficients are worked out once, side by side in a vector.
template <int Count>
HWY_NOINLINE void sharedGroup(const FilterJob& job, const LanePath& path, int first) {
  constexpr int kNumbers = (Count * kCoefficients + kWidth - 1) / kWidth * kWidth;
  HWY_ALIGN_MAX double table[kGridStep][kNumbers];
  const double* in = first == 0 ? job.in : job.out;
  double* out = job.out;
  int phase = job.chunk.phase();
  for (int frame = 0, cell = 0; frame < job.chunk.frames; frame += kGridStep - phase, phase = 0, ++cell) {
    for (int at = 0; at < kNumbers; at += kWidth) {
      Parabola parabola;
      parabola.fit(path.points + cell * path.stride + first * kCoefficients + at, path.stride, phase);
      for (auto& row : table) {
        store(parabola.value, row + at);
        parabola.advance();
      }
    }
    const int length = std::min(job.chunk.frames - frame, kGridStep - phase);
    for (int lane = 0; lane < job.lanes; lane += kWidth) {
      State states[Count];
      double* memory = job.state + first * kStates * kLanes + lane;
      for (int i = 0; i < Count; ++i) states[i].loadFrom(memory + i * kStates * kLanes);
      for (int offset = 0; offset < length; ++offset) {
        Vector x = load(in + (frame + offset) * kLanes + lane);
        HWY_UNROLL(4)
        for (int i = 0; i < Count; ++i)
          x = foldedStep(x, states[i], SharedCoefficients{table[offset] + i * kCoefficients});
        store(x, out + (frame + offset) * kLanes + lane);
      }
      for (int i = 0; i < Count; ++i) states[i].storeTo(memory + i * kStates * kLanes);
    }
  }
}

inline void gatherPoints(const FilterJob& job, const LanePaths& paths, int section, double* HWY_RESTRICT points) {
  const int rows = job.chunk.cells() + 2;
  for (int lane = 0; lane < (job.lanes + kWidth - 1) / kWidth * kWidth; ++lane) {
    const double* from = paths[lane].section(section, job.parallel);
    const std::size_t stride = section < paths[lane].sections ? paths[lane].stride : 0;
    for (int row = 0; row < rows; ++row, from += stride) {
      HWY_UNROLL(6)
      for (int i = 0; i < kCoefficients; ++i) points[(row * kCoefficients + i) * kLanes + lane] = from[i];
    }
  }
}

template <bool Add>
HWY_NOINLINE void ownSection(const double* in, double* out, const double* HWY_RESTRICT points, double* memory,
                             Chunk chunk) {
  constexpr int kStride = kCoefficients * kLanes;
  State state;
  state.loadFrom(memory);
  for (int frame = 0, phase = chunk.phase(); frame < chunk.frames; phase = 0, points += kStride) {
    OwnCoefficients coefficients;
    HWY_UNROLL(6)
    for (int i = 0; i < kCoefficients; ++i) coefficients.parabolas[i].fit(points + i * kLanes, kStride, phase);
    for (const int end = std::min(chunk.frames, frame + kGridStep - phase); frame < end; ++frame) {
      const Vector y = foldedStep(load(in + frame * kLanes), state, coefficients);
      store(Add ? hn::Add(y, load(out + frame * kLanes)) : y, out + frame * kLanes);
      HWY_UNROLL(6)
      for (Parabola& parabola : coefficients.parabolas) parabola.advance();
    }
  }
  state.storeTo(memory);
}

inline void filterMoving(const FilterJob& job, const LanePaths& paths) {
  if (!job.parallel && std::count(paths.begin(), paths.begin() + job.lanes, paths[0]) == job.lanes) {
    constexpr std::array kGroups{sharedGroup<1>, sharedGroup<2>, sharedGroup<3>, sharedGroup<4>};
    for (int first = 0; first < job.sections; first += kGroupSize)
      kGroups[std::min(job.sections - first, kGroupSize) - 1](job, paths[0], first);
    return;
  }
  HWY_ALIGN_MAX double points[kMaxPoints * kCoefficients * kLanes];
  for (int section = 0; section < job.sections; ++section) {
    gatherPoints(job, paths, section, points);
    const double* in = section == 0 || job.parallel ? job.in : job.out;
    for (int lane = 0; lane < job.lanes; lane += kWidth) {
      const auto run = job.parallel && section > 0 ? ownSection<true> : ownSection<false>;
      run(in + lane, job.out + lane, points + lane, job.state + section * kStates * kLanes + lane, job.chunk);
    }
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
