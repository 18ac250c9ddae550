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

#if HWY_TARGET != HWY_SCALAR
/// Two neighbouring numbers from every second source.
template <typename Tag>
HWY_INLINE hn::Vec<Tag> pairsFrom(Tag tag, const double* const* sources, int at) {
  constexpr std::size_t kCount = hn::MaxLanes(Tag());
  if constexpr (kCount == 2) {
    return hn::LoadU(tag, sources[0] + at);
  } else {
    return hn::Combine(tag, pairsFrom(hn::Half<Tag>(), sources + kCount / 2, at),
                       pairsFrom(hn::Half<Tag>(), sources, at));
  }
}
#endif

/// Writes one section's points as [point][coefficient][lane].
inline void gatherPoints(const FilterJob& job, const LanePaths& paths, int section, double* HWY_RESTRICT points) {
  for (int first = 0; first < job.lanes; first += kWidth) {
    const double* sources[kWidth];
    std::size_t strides[kWidth];
    for (int lane = 0; lane < kWidth; ++lane) {
      sources[lane] = paths[first + lane].section(section, job.parallel);
      strides[lane] = section < paths[first + lane].sections ? paths[first + lane].stride : 0;
    }
    double* to = points + first;
    for (int rows = job.chunk.cells() + 2; rows > 0; --rows) {
      HWY_UNROLL(3)
      for (int at = 0; at < kCoefficients; at += 2, to += 2 * kLanes) {
#if HWY_TARGET == HWY_SCALAR
        to[0] = sources[0][at];
        to[kLanes] = sources[0][at + 1];
#else
        const Vector even = pairsFrom(Doubles(), sources, at);
        const Vector odd = pairsFrom(Doubles(), sources + 1, at);
        store(hn::InterleaveLower(Doubles(), even, odd), to);
        store(hn::InterleaveUpper(Doubles(), even, odd), to + kLanes);
#endif
      }
      HWY_UNROLL(8)
      for (int lane = 0; lane < kWidth; ++lane) sources[lane] += strides[lane];
    }
  }
}

inline constexpr int kSectionPoints = kMaxPoints * kCoefficients * kLanes;
/// A section takes 14 registers.
inline constexpr int kMovingGroupSize = HWY_ARCH_ARM_A64 || kWidth == 8 ? 2 : 1;

/// Each lane has its own filter. The bends are kept in `spare`, or the compiler would spill what changes.
template <int Count, bool Add>
HWY_NOINLINE void ownGroup(const double* in, double* out, const double* points, double* memory, Chunk chunk,
                           double* spare) {
  constexpr int kStride = kCoefficients * kLanes;
  State states[Count];
  for (int i = 0; i < Count; ++i) states[i].loadFrom(memory + i * kStates * kLanes);
  for (int frame = 0, phase = chunk.phase(); frame < chunk.frames; phase = 0, points += kStride) {
    OwnCoefficients coefficients[Count];
    HWY_UNROLL(12)
    for (int at = 0; at < Count * kCoefficients; ++at) {
      Parabola& parabola = coefficients[at / kCoefficients].parabolas[at % kCoefficients];
      parabola.fit(points + at / kCoefficients * kSectionPoints + at % kCoefficients * kLanes, kStride, phase);
      store(parabola.bend, spare + at * kWidth);
    }
    for (const int end = std::min(chunk.frames, frame + kGridStep - phase); frame < end; ++frame) {
      Vector x = load(in + frame * kLanes);
      HWY_UNROLL(2)
      for (int i = 0; i < Count; ++i) x = foldedStep(x, states[i], coefficients[i]);
      store(Add ? hn::Add(x, load(out + frame * kLanes)) : x, out + frame * kLanes);
      HWY_UNROLL(12)
      for (int at = 0; at < Count * kCoefficients; ++at) {
        Parabola& parabola = coefficients[at / kCoefficients].parabolas[at % kCoefficients];
        parabola.bend = load(spare + at * kWidth);
        parabola.advance();
      }
    }
  }
  for (int i = 0; i < Count; ++i) states[i].storeTo(memory + i * kStates * kLanes);
}

inline void filterMoving(const FilterJob& job, const LanePaths& paths) {
  if (!job.parallel && std::count(paths.begin(), paths.begin() + job.lanes, paths[0]) == job.lanes) {
    constexpr std::array kGroups{sharedGroup<1>, sharedGroup<2>, sharedGroup<3>, sharedGroup<4>};
    for (int first = 0; first < job.sections; first += kGroupSize)
      kGroups[std::min(job.sections - first, kGroupSize) - 1](job, paths[0], first);
    return;
  }
  HWY_ALIGN_MAX double points[kMovingGroupSize * kSectionPoints];
  HWY_ALIGN_MAX double spare[kMovingGroupSize * kCoefficients * kWidth];
  for (int first = 0, count = 0; first < job.sections; first += count) {
    count = job.parallel ? 1 : std::min(job.sections - first, kMovingGroupSize);
    for (int i = 0; i < count; ++i) gatherPoints(job, paths, first + i, points + i * kSectionPoints);
    const double* in = first == 0 || job.parallel ? job.in : job.out;
    const auto run = count > 1                   ? ownGroup<kMovingGroupSize, false>
                     : job.parallel && first > 0 ? ownGroup<1, true>
                                                 : ownGroup<1, false>;
    for (int lane = 0; lane < job.lanes; lane += kWidth)
      run(in + lane, job.out + lane, points + lane, job.state + first * kStates * kLanes + lane, job.chunk, spare);
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
