// Filters at rest, with neighbouring frames of one signal in the lanes. Included once for each kind of processor.
#if defined(IIRD_DSP_NARROW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_NARROW_INL
#undef IIRD_DSP_NARROW_INL
#else
#define IIRD_DSP_NARROW_INL
#endif

#include "dsp/steady.hpp"
#include "dsp/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

/// With more signals than this, a lane for each is faster.
inline constexpr int kNarrowLanes = std::min(kWidth / 2, 2);

#if HWY_TARGET == HWY_SCALAR

inline void wholeSteps(const BlockSection& /*block*/, double* /*signal*/, int /*frames*/, double* /*state*/) {
  std::abort();
}

#else

struct SplitMatrix {
  Vector own;
  Vector neighbour;

  HWY_INLINE SplitMatrix() {}
  HWY_INLINE void loadFrom(const BlockSection::Split& matrix, int lane) {
    own = load(&matrix[0][lane]);
    neighbour = load(&matrix[1][lane]);
  }
  HWY_INLINE Vector mulAdd(Vector x, Vector sum) const {
    return hn::MulAdd(neighbour, hn::Shuffle01(x), hn::MulAdd(own, x, sum));
  }
  HWY_INLINE Vector mul(Vector x) const { return hn::MulAdd(neighbour, hn::Shuffle01(x), hn::Mul(own, x)); }
};

/// Adds up the pairs of a vector, and gives the sum in every pair.
HWY_INLINE Vector sumOfPairs(Vector pairs) {
  if constexpr (kWidth >= 4) pairs = hn::Add(pairs, hn::SwapAdjacentBlocks(pairs));
  if constexpr (kWidth >= 8) pairs = hn::Add(pairs, hn::ReverseBlocks(Doubles(), pairs));
  return pairs;
}

HWY_NOINLINE void wholeSteps(const BlockSection& block, double* signal, int frames, double* state) {
  constexpr int kFrames = BlockSection::kFrames;
  constexpr int kParts = kFrames / kWidth;
  // What each input frame adds to the step's last vector. Earlier vectors use the same, shifted.
  Vector responses[kFrames];
  HWY_UNROLL(8)
  for (int index = 0; index < kFrames; ++index)
    responses[index] = hn::LoadU(Doubles(), &block.impulse[2 * kFrames - kWidth - index]);
  SplitMatrix outputFromState[kParts];
  SplitMatrix stateFromInput[kParts];
  SplitMatrix stateFromState;
  for (int part = 0; part < kParts; ++part) {
    outputFromState[part].loadFrom(block.outputFromState, part * kWidth);
    stateFromInput[part].loadFrom(block.stateFromInput, part * kWidth);
  }
  stateFromState.loadFrom(block.stateFromState, 0);

  Vector s = hn::LoadDup128(Doubles(), state);
  for (double* x = signal; x < signal + frames; x += kFrames) {
    Vector drive = stateFromInput[0].mul(load(x));
    for (int part = 1; part < kParts; ++part) drive = stateFromInput[part].mulAdd(load(x + part * kWidth), drive);
    // Backwards, so that no part overwrites an input that another needs.
    HWY_UNROLL(4)
    for (int part = kParts - 1; part >= 0; --part) {
      const Vector* response = responses + (kParts - 1 - part) * kWidth;
      Vector even = hn::Mul(response[0], splat(x[0]));
      Vector odd = hn::Mul(response[1], splat(x[1]));
      HWY_UNROLL(4)
      for (int from = 2; from < (part + 1) * kWidth; from += 2) {
        even = hn::MulAdd(response[from], splat(x[from]), even);
        odd = hn::MulAdd(response[from + 1], splat(x[from + 1]), odd);
      }
      store(hn::Add(hn::Add(even, odd), outputFromState[part].mul(s)), x + part * kWidth);
    }
    s = stateFromState.mulAdd(s, sumOfPairs(drive));
  }
  store(s, state);
}

#endif

inline void filterBlocks(const FilterJob& job, const BlockSection* blocks) {
  HWY_ALIGN_MAX double scratch[kMaxChunk];
  const int frames = job.chunk.frames;
  const int whole = frames - frames % BlockSection::kFrames;
  for (int lane = 0; lane < job.lanes; ++lane) {
    double* signal = job.planarOut ? job.out + lane * kMaxChunk : scratch;
    if (job.planarIn) {
      for (int frame = 0; frame < frames; frame += kWidth)
        store(load(job.in + lane * kMaxChunk + frame), signal + frame);
    } else {
      for (int frame = 0; frame < frames; ++frame) signal[frame] = job.in[frame * kLanes + lane];
    }
    for (int section = 0; section < job.sections; ++section, ++blocks) {
      double* memory = job.state + section * kStates * kLanes + lane;
      HWY_ALIGN_MAX double state[kLanes] = {memory[0], memory[kLanes]};
      wholeSteps(*blocks, signal, whole, state);
      for (int frame = whole; frame < frames; ++frame)
        signal[frame] = step(blocks->folded.data(), signal[frame], state[0], state[1]);
      const bool sane = std::abs(state[0]) + std::abs(state[1]) < kLargestState;
      memory[0] = sane ? state[0] : 0;
      memory[kLanes] = sane ? state[1] : 0;
    }
    if (job.planarOut) continue;
    for (int frame = 0; frame < frames; ++frame) job.out[frame * kLanes + lane] = signal[frame];
  }
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
