// The vector type of the kernels. Included once for each kind of processor.
#if defined(IIRD_DSP_VECTOR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef IIRD_DSP_VECTOR_INL
#undef IIRD_DSP_VECTOR_INL
#else
#define IIRD_DSP_VECTOR_INL
#endif

#include <hwy/highway.h>

#include "dsp/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Doubles = hn::CappedTag<double, kLanes>;
using Vector = hn::Vec<Doubles>;

inline constexpr int kWidth = static_cast<int>(hn::MaxLanes(Doubles()));

HWY_INLINE Vector load(const double* from) { return hn::Load(Doubles(), from); }
HWY_INLINE Vector splat(double value) { return hn::Set(Doubles(), value); }
HWY_INLINE void store(Vector value, double* to) { hn::Store(value, Doubles(), to); }

/// Moves the lanes up by one, and puts a sample into the first.
HWY_INLINE Vector shiftedIn(Vector lanes, double sample) {
  HWY_ALIGN_MAX static constexpr std::int64_t kBelow[kLanes] = {0, 0, 1, 2, 3, 4, 5, 6};
  return hn::IfThenElse(hn::FirstN(Doubles(), 1), splat(sample),
                        hn::TableLookupLanes(lanes, hn::SetTableIndices(Doubles(), kBelow)));
}

// GCC does not compile an implicit constructor for the target, so on ARM a struct of vectors needs its own.

/// Of one section in each lane.
struct State {
  Vector s1;
  Vector s2;

  HWY_INLINE State() {}
  HWY_INLINE void loadFrom(const double* memory) {
    s1 = load(memory);
    s2 = load(memory + kLanes);
  }
  HWY_INLINE void scale(Vector first, Vector second) {
    s1 = hn::Mul(s1, first);
    s2 = hn::Mul(s2, second);
  }
  HWY_INLINE void restore(hn::Mask<Doubles> lanes, const State& from) {
    s1 = hn::IfThenElse(lanes, from.s1, s1);
    s2 = hn::IfThenElse(lanes, from.s2, s2);
  }
  HWY_INLINE void storeTo(double* memory) const {
    const auto sane = hn::Lt(hn::Add(hn::Abs(s1), hn::Abs(s2)), splat(kLargestState));
    store(hn::IfThenElseZero(sane, s1), memory);
    store(hn::IfThenElseZero(sane, s2), memory + kLanes);
  }
};

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
