// Filter kernels with one signal in each lane. Included once for each kind of processor.
#if defined(IIRD_DSP_FILTER_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_FILTER_INL
#undef IIRD_DSP_FILTER_INL
#else
#define IIRD_DSP_FILTER_INL
#endif

#include "dsp/coefficients.hpp"
#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

struct State {
  Vector s1;
  Vector s2;

  HWY_INLINE void loadFrom(const double* memory) {
    s1 = load(memory);
    s2 = load(memory + kLanes);
  }

  /// A state that has overflowed starts afresh, so that its channel lives on.
  HWY_INLINE void storeTo(double* memory) const {
    const auto sane = hn::Lt(hn::Add(hn::Abs(s1), hn::Abs(s2)), splat(1e100));
    store(hn::IfThenElseZero(sane, s1), memory);
    store(hn::IfThenElseZero(sane, s2), memory + kLanes);
  }

  /// `c(Coefficient)` gives a coefficient for this sample.
  template <typename Coefficients>
  HWY_INLINE Vector step(Vector x, const Coefficients& c) {
    const Vector e = hn::Sub(x, s2);
    const Vector y = hn::MulAdd(c(kDirect), e, hn::MulAdd(c(kFromBand), s1, hn::Mul(c(kFromLow), s2)));
    const Vector turn = c(kTurn);
    s2 = hn::MulAdd(c(kRise), e, hn::MulAdd(turn, s1, s2));
    s1 = hn::MulAdd(turn, e, hn::Mul(c(kDecay), s1));
    return y;
  }
};

struct FixedCoefficients {
  const double* memory;
  HWY_INLINE Vector operator()(int which) const { return load(memory + which * kLanes); }
};

/// Several sections share one loop, so that each works while the others wait for their results.
template <int Count>
HWY_NOINLINE void cascade(const double* in, double* out, const double* coefficients, double* memory, int frames) {
  State states[Count];
  for (int i = 0; i < Count; ++i) states[i].loadFrom(memory + i * kStates * kLanes);
  for (int frame = 0; frame < frames; ++frame) {
    Vector x = load(in + frame * kLanes);
    HWY_UNROLL(4)
    for (int i = 0; i < Count; ++i)
      x = states[i].step(x, FixedCoefficients{coefficients + i * kCoefficients * kLanes});
    store(x, out + frame * kLanes);
  }
  for (int i = 0; i < Count; ++i) states[i].storeTo(memory + i * kStates * kLanes);
}

HWY_NOINLINE void addParallel(const double* in, double* out, const double* coefficients, double* memory, int frames,
                              bool add) {
  State state;
  state.loadFrom(memory);
  for (int frame = 0; frame < frames; ++frame) {
    const Vector y = state.step(load(in + frame * kLanes), FixedCoefficients{coefficients});
    store(add ? hn::Add(y, load(out + frame * kLanes)) : y, out + frame * kLanes);
  }
  state.storeTo(memory);
}

inline void filterSteady(const FilterJob& job, const double* coefficients) {
  constexpr std::array kCascades{cascade<1>, cascade<2>, cascade<3>, cascade<4>};
  for (int lane = 0; lane < job.lanes; lane += kWidth) {
    for (int first = 0; first < job.sections;) {
      const double* own = coefficients + first * kCoefficients * kLanes + lane;
      double* state = job.state + first * kStates * kLanes + lane;
      const int count = job.parallel ? 1 : std::min<int>(job.sections - first, kCascades.size());
      if (job.parallel) {
        addParallel(job.in + lane, job.out + lane, own, state, job.chunk.frames, first > 0);
      } else {
        kCascades[count - 1]((first == 0 ? job.in : job.out) + lane, job.out + lane, own, state, job.chunk.frames);
      }
      first += count;
    }
  }
}

/// One section's coefficients across one grid cell, as polynomials in the position t.
struct CellCoefficients {
  Vector constant[kCoefficients];
  Vector linear[kCoefficients];
  Vector square[kCoefficients];
  Vector t;

  HWY_INLINE void fit(const double* rows) {
    for (int i = 0; i < kCoefficients; ++i) {
      const Vector before = load(rows + i * kLanes);
      const Vector middle = load(rows + (kCoefficients + i) * kLanes);
      const Vector after = load(rows + (2 * kCoefficients + i) * kLanes);
      linear[i] = hn::Sub(middle, before);
      constant[i] = hn::MulAdd(linear[i], splat(0.5), before);
      square[i] = hn::Mul(hn::Sub(hn::Sub(after, middle), linear[i]), splat(0.5));
    }
  }

  HWY_INLINE Vector operator()(int which) const {
    return hn::MulAdd(hn::MulAdd(square[which], t, linear[which]), t, constant[which]);
  }
};

inline void gatherRows(const FilterJob& job, const std::array<LanePath, kLanes>& paths, int section, double* rows) {
  const auto neutral = neutralSection(job.parallel);
  for (int lane = 0; lane < kLanes; ++lane) {
    const LanePath& path = paths[lane];
    for (int row = 0; row < job.chunk.cells() + 2; ++row) {
      const double* point =
          section < path.sections ? path.points + row * path.stride + section * kCoefficients : neutral.data();
      for (int i = 0; i < kCoefficients; ++i) rows[(row * kCoefficients + i) * kLanes + lane] = point[i];
    }
  }
}

inline void filterMoving(const FilterJob& job, const std::array<LanePath, kLanes>& paths) {
  HWY_ALIGN_MAX double rows[(kMaxChunk / kGridStep + 3) * kCoefficients * kLanes];
  for (int section = 0; section < job.sections; ++section) {
    gatherRows(job, paths, section, rows);
    const double* in = section == 0 || job.parallel ? job.in : job.out;
    const bool add = job.parallel && section > 0;
    for (int lane = 0; lane < job.lanes; lane += kWidth) {
      State state;
      state.loadFrom(job.state + section * kStates * kLanes + lane);
      int phase = job.chunk.phase();
      for (int frame = 0, cell = 0; frame < job.chunk.frames; ++cell, phase = 0) {
        CellCoefficients coefficients;
        coefficients.fit(rows + cell * kCoefficients * kLanes + lane);
        coefficients.t = splat(phase / double{kGridStep});
        for (const int end = std::min(job.chunk.frames, frame + kGridStep - phase); frame < end; ++frame) {
          double* out = job.out + frame * kLanes + lane;
          const Vector y = state.step(load(in + frame * kLanes + lane), coefficients);
          store(add ? hn::Add(y, load(out)) : y, out);
          coefficients.t = hn::Add(coefficients.t, splat(1.0 / kGridStep));
        }
      }
      state.storeTo(job.state + section * kStates * kLanes + lane);
    }
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
