#pragma once

#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <string>

namespace iird::bench {

/// Registers NAME/TARGET for each vector target that this machine can run.
template <typename Measure>
bool forEachTarget(const std::string& name, const Measure& measure) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    benchmark::RegisterBenchmark((name + "/" + hwy::TargetName(target)).c_str(), [=](benchmark::State& state) {
      hwy::SetSupportedTargetsForTest(target);
      measure(state);
      hwy::SetSupportedTargetsForTest(0);
    });
  }
  return true;
}

}  // namespace iird::bench
