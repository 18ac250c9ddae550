// The whole engine, from interleaved floats to interleaved floats. An item is one section for one sample.
#include <malloc.h>

#include <algorithm>

#include "bench/targets.hpp"
#include "bench/workloads.hpp"
#include "design/designer.hpp"
#include "nodes/filter_keys.hpp"
#include "protocol/clock.hpp"
#include "support/rig.hpp"

namespace iird::bench {
namespace {

void timeBlocks(benchmark::State& state, test::Rig& rig, int nodeChannels) {
  rig.run(8);
  while (state.KeepRunning()) rig.process();
  state.SetItemsProcessed(state.iterations() * nodeChannels * kSections * kBlock);
}

auto steady(const std::string& config, int channels, int nodes) {
  return [=](benchmark::State& state) {
    test::Rig rig(config, channels);
    timeBlocks(state, rig, channels * nodes);
  };
}

/// A new target every 16 ms and 20 ms to get there, as from a fader. The control thread's share is included.
auto gliding(const std::string& config, int channels, int nodes) {
  return [=](benchmark::State& state) {
    constexpr int kBlocksBetweenMoves = 6;
    test::Rig rig(config, channels);
    for (int move = 0; state.KeepRunningBatch(kBlocksBetweenMoves); ++move) {
      rig.send(move % 2 == 0 ? "/node/n*/freq 400" : "/node/n*/freq 2000");
      rig.run(kBlocksBetweenMoves);
    }
    state.SetItemsProcessed(state.iterations() * channels * nodes * kSections * kBlock);
  };
}

const bool kEngineRegistered = forEachTarget("one-node", steady(oneChain(1), 64, 1)) &&
                               forEachTarget("wide-chain", steady(oneChain(16), 64, 16)) &&
                               forEachTarget("mono-chains", steady(separateChains(64, 8), 64, 8)) &&
                               forEachTarget("one-channel", steady(oneChain(16), 1, 16)) &&
                               forEachTarget("stereo", steady(oneChain(16), 2, 16)) &&
                               forEachTarget("gliding", gliding(oneChain(1), 64, 1)) &&
                               forEachTarget("gliding-apart", gliding(separateChains(64, 1), 64, 1));

void redesign(benchmark::State& state) {
  const auto family = static_cast<design::Family>(state.range(0));
  design::Filter filter{{.type = design::Type::Bandpass, .family = family, .order = 8}};
  while (state.KeepRunning()) {
    design::checkRealisable(filter);
    benchmark::DoNotOptimize(design::sectionsOf(filter));
  }
  state.SetLabel(std::string(nodes::kFamily.words[state.range(0)][0]));
}
BENCHMARK(redesign)->DenseRange(0, 5);

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

template <typename Work>
double secondsOf(Work work) {
  const double start = steadySeconds();
  work();
  return steadySeconds() - start;
}

/// Times are medians over many edits. For a swap that is the median of the worst block of each.
void growth(benchmark::State& state) {
  const auto nodes = static_cast<int>(state.range(0));
  const int channels = nodes == 10 ? 2 : nodes == 4096 ? 64 : nodes / 10;
  const auto heap = [] { return static_cast<double>(mallinfo2().uordblks + mallinfo2().hblkhd); };
  const double before = heap();
  test::Rig rig(separateChains(channels, nodes / channels), channels);
  rig.run(8);
  state.counters["bytes"] = heap() - before;
  std::vector<double> usual;
  std::vector<double> edits;
  std::vector<double> worst;
  while (state.KeepRunning()) {
    usual.push_back(secondsOf([&] { rig.process(); }));
    edits.push_back(secondsOf([&] {
      rig.send(edits.size() % 2 == 0 ? "/graph/add x lowpass order 8\n/graph/disconnect n0-1 n0-2\n/graph/connect "
                                       "n0-1 x\n/graph/connect x n0-2"
                                     : "/graph/remove x\n/graph/connect n0-1 n0-2");
      rig.controller.advance(0);
    }));
    worst.push_back(0);
    for (; rig.controller.nextDeadline(); rig.controller.advance(0))
      worst.back() = std::max(worst.back(), secondsOf([&] { rig.process(); }));
    rig.run(2);
  }
  state.counters["section"] = median(usual) / (nodes * kSections * kBlock);
  state.counters["edit"] = median(edits);
  state.counters["swap"] = median(worst) / median(usual);
}
/// A band-pass on 64 channels, between this order and the one below, or between this order and 1.
void morph(benchmark::State& state) {
  const auto order = state.range(0);
  test::Rig rig(
      fmt::format(
          "nodes.f = {{ type = 'bandpass', family = 'elliptic', attenuation = 120, ripple = 0.01, order = {} }}\n"
          "graph.routes = ['in -> f -> out']",
          order),
      64);
  std::vector<double> edits;
  std::vector<double> worst;
  while (state.KeepRunning()) {
    // A new q each time, so that no plan is remembered.
    rig.send(fmt::format("/node/f/q {} 0", 2 + 0.01 * static_cast<double>(edits.size())));
    rig.run(200);
    rig.send(fmt::format("/node/f/order {}", edits.size() % 2 == 1 ? order : state.range(1)));
    edits.push_back(secondsOf([&] { rig.controller.advance(0); }));
    for (worst.push_back(0); rig.controller.nextDeadline(); rig.controller.advance(0))
      worst.back() = std::max(worst.back(), secondsOf([&] { rig.process(); }));
  }
  state.counters["edit"] = median(edits);
  state.counters["block"] = median(worst) * kDefaultRate / kBlock;
}
BENCHMARK(morph)
    ->Args({2, 1})
    ->Args({4, 3})
    ->Args({8, 7})
    ->Args({8, 1})
    ->Args({16, 15})
    ->Args({32, 31})
    ->Iterations(10);

BENCHMARK(growth)->Arg(10)->Arg(100)->Arg(1000)->Arg(4096)->Iterations(60);

}  // namespace
}  // namespace iird::bench
