// Highway compiles this file once for each kind of processor, by including it again.
#include "dsp/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "dsp/mix-inl.hpp"
#include "dsp/moving-inl.hpp"
#include "dsp/narrow-inl.hpp"
#include "dsp/steady-inl.hpp"
#include "dsp/sweep-inl.hpp"
#include "dsp/weighted-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace iird::dsp::HWY_NAMESPACE {

const Kernels* kernelTable() {
  static const Kernels kTable{hwy::TargetName(HWY_TARGET),
                              kWidth,
                              filterScaled,
                              filterAcross,
                              filterMoving,
                              filterWeighted,
                              designSweep,
                              shuffle,
                              mixTerms<false>,
                              mixTerms<true>,
                              addAcross,
                              shape,
                              measure,
                              read,
                              write};
  return &kTable;
}

}  // namespace iird::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace iird::dsp {

HWY_EXPORT(kernelTable);

const Kernels& bestKernels() { return *HWY_DYNAMIC_DISPATCH(kernelTable)(); }

}  // namespace iird::dsp
#endif
