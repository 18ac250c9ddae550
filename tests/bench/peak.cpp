// How many multiply-adds one core can do, with each kind of vector.
#include <benchmark/benchmark.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/peak.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace iird::bench::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Returns how many it did.
std::int64_t multiplyAdd(double* seed) {
  constexpr int kChains = 12;  // more than latency times ports
  constexpr int kRounds = 10000;
  const hn::ScalableTag<double> tag;
  const auto factor = hn::Set(tag, *seed / 4);
  hn::Vec<decltype(tag)> sums[kChains];
  for (int chain = 0; chain < kChains; ++chain) sums[chain] = hn::Set(tag, chain);
  for (int round = 0; round < kRounds; ++round) {
    HWY_UNROLL(12)
    for (int chain = 0; chain < kChains; ++chain) sums[chain] = hn::MulAdd(sums[chain], factor, factor);
  }
  for (const auto& sum : sums) *seed += hn::GetLane(sum) * 1e-12;
  return static_cast<std::int64_t>(hn::Lanes(tag)) * kChains * kRounds;
}

}  // namespace iird::bench::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
#include "bench/targets.hpp"

namespace iird::bench {
HWY_EXPORT(multiplyAdd);

namespace {
const bool kPeakRegistered = forEachTarget("peak", [](benchmark::State& state) {
  double seed = 1;
  std::int64_t done = 0;
  while (state.KeepRunning()) done += HWY_DYNAMIC_DISPATCH(multiplyAdd)(&seed);
  state.SetItemsProcessed(done);
});
}  // namespace

}  // namespace iird::bench
#endif
