// What the engine is measured against: scalar transposed biquads, four in one loop, at -O3 with FMA.
#include <benchmark/benchmark.h>

#include <random>

#include "bench/workloads.hpp"
#include "design/biquad.hpp"
#include "design/designer.hpp"

namespace iird::bench {
namespace {

struct Cascade {
  std::array<design::Biquad, kSections> biquads{};
  std::array<std::array<double, 2>, kSections> states{};

  [[gnu::noinline]] void process(const double* in, double* out) {
    const auto c = biquads;
    auto s = states;
    for (int frame = 0; frame < kBlock; ++frame) {
      double x = in[frame];
      for (int i = 0; i < kSections; ++i) {
        const double y = c[i][0] * x + s[i][0];
        s[i][0] = (c[i][1] * x + s[i][1]) - c[i][4] * y;
        s[i][1] = c[i][2] * x - c[i][5] * y;
        x = y;
      }
      out[frame] = x;
    }
    states = s;
  }
};

void baseline(benchmark::State& state) {
  constexpr int kChannels = 16;  // few enough to stay in the nearest cache
  const design::Sections sections = design::sectionsOf({{.order = 2 * kSections}, {.frequency = 4000}});
  std::vector<Cascade> cascades(kChannels);
  for (Cascade& cascade : cascades)
    std::transform(sections.begin(), sections.end(), cascade.biquads.begin(), design::biquadOf);
  std::array<double, kBlock> in{};
  std::array<double, kBlock> out{};
  std::minstd_rand bits(1);
  for (double& sample : in) sample = std::uniform_real_distribution(-0.25, 0.25)(bits);
  while (state.KeepRunning()) {
    for (Cascade& cascade : cascades) cascade.process(in.data(), out.data());
    benchmark::DoNotOptimize(out);
  }
  state.SetItemsProcessed(state.iterations() * kChannels * kSections * kBlock);
}
BENCHMARK(baseline);

}  // namespace
}  // namespace iird::bench
