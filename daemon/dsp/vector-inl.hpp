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

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
