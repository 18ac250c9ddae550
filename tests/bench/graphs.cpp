// The graphs that people run. An item is one section, or one crossing of a matrix, for one sample.
#include <algorithm>

#include "bench/targets.hpp"
#include "bench/workloads.hpp"
#include "protocol/clock.hpp"
#include "protocol/text_file.hpp"
#include "support/rig.hpp"

namespace iird::bench {
namespace {

struct Work {
  std::string config;
  int channels;
  int items;  ///< for each frame
  /// Sent in turn once a second. Their handling counts.
  std::array<const char*, 2> moves{};
  const char* metered = "";
};

class Player {
 public:
  Player(const Work& work, int block) : work_(work), rig_(work.config, work.channels, block) {
    rig_.controller.setProbing([&work](const std::string& name) {
      return name == work.metered ? engine::Probing::Meter : engine::Probing::None;
    });
    rig_.run(8);
  }

  void control() {
    const int inSecond = static_cast<int>(kDefaultRate) / rig_.block;
    if (work_.moves[0] != nullptr && blocks_ % inSecond == 0) rig_.send(work_.moves[blocks_ / inSecond % 2]);
    ++blocks_;
    rig_.controller.advance(0);
  }
  void process() { rig_.process(); }

 private:
  const Work& work_;
  test::Rig rig_;
  int blocks_ = 0;
};

bool add(const std::string& name, const Work& work) {
  const auto worstBlock = [work](benchmark::State& state) {
    const auto block = static_cast<int>(state.range(0));
    Player player(work, block);
    // The machine's own hiccups do not repeat, so each block of two seconds counts with the least of its times.
    std::vector<double> times(2 * static_cast<int>(kDefaultRate) / block, HUGE_VAL);
    while (state.KeepRunning()) {
      for (double& least : times) {
        player.control();
        const double start = steadySeconds();
        player.process();
        least = std::min(least, steadySeconds() - start);
      }
    }
    std::ranges::sort(times);
    state.counters["usual"] = times[times.size() / 2] * kDefaultRate / block;
    state.counters["worst"] = times.back() * kDefaultRate / block;
  };
  benchmark::RegisterBenchmark(("blocks/" + name).c_str(), worstBlock)
      ->Arg(32)
      ->Arg(64)
      ->Arg(kBlock)
      ->Iterations(3)
      ->Repetitions(1);
  return forEachTarget(name, [work](benchmark::State& state) {
    Player player(work, kBlock);
    while (state.KeepRunning()) {
      player.control();
      player.process();
    }
    state.SetItemsProcessed(state.iterations() * work.items * kBlock);
  });
}

std::string example(const std::string& name) { return protocol::readFile(IIRD_EXAMPLES "/" + name + ".toml"); }

constexpr std::array kSweeps{"/node/n*/freq 300 1100", "/node/n*/freq 5000 1100"};

const bool kGraphsRegistered =
    add("graphic", {equalisers(1, 31), 2, 62}) &&
    add("graphic-gliding",
        {equalisers(1, 31), 2, 62, {"/node/n1-16/freq 300 1100", "/node/n1-16/freq 900 1100"}}) &&
    add("graphic-metered", {equalisers(1, 31), 2, 62, {}, "n1-16"}) &&
    add("speakers", {equalisers(64, 10), 64, 640}) && add("bank", {filterBank(256, false), 1, 512}) &&
    add("bank-gliding", {filterBank(256, false), 1, 512, kSweeps}) &&
    add("bank-lfos", {filterBank(256, true), 1, 512}) &&
    add("lowpasses-gliding", {lowpasses(64, "butterworth", false), 64, 256, kSweeps}) &&
    add("lowpasses-lfos", {lowpasses(64, "butterworth", true), 64, 256}) &&
    add("ripples",
        {lowpasses(64, "elliptic", false), 64, 256, {"/node/n*/ripple 0.1 1100", "/node/n*/ripple 3 1100"}}) &&
    add("matrix", {matrix(16, 64), 64, 1024}) && add("gallery", {example("gallery"), 8, 64}) &&
    add("vocoder", {example("vocoder"), 2, 96});

}  // namespace
}  // namespace iird::bench
