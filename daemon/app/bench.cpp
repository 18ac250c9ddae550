// `iird bench`.
#include <algorithm>
#include <ctime>
#include <numeric>
#include <random>

#include "app/commands.hpp"
#include "control/controller.hpp"
#include "io/files/disk_storage.hpp"
#include "nodes/filter_keys.hpp"

namespace iird::app {
namespace {

/// Time for which this thread was not running is left out: on real-time priority it would have been.
double threadSeconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

/// A filter that cannot follow the sweep stays where it is.
class DeafClient : public control::Client {
  void send(const protocol::Message& /*reply*/) override {}
};

class Trial {
 public:
  Trial(const model::Config& config, const std::string& file)
      : block_(config.setup.audio.block),
        format_(config.format),
        storage_(file, config.setup.folders, io::Player::Pace::Offline),
        controller_(config.graph, config.format, config.setup.audio.ceiling, storage_),
        in_(static_cast<std::size_t>(block_) * format_.inputs),
        out_(static_cast<std::size_t>(block_) * format_.outputs) {
    std::minstd_rand bits(std::random_device{}());
    std::ranges::generate(in_, [&] { return std::uniform_real_distribution(-0.1F, 0.1F)(bits); });
  }

  /// Sets every filter's frequency on its way, for longer than a measurement takes.
  void sweep(double seconds) {
    const auto client = std::make_shared<DeafClient>();
    const model::Nodes nodes = controller_.graph().nodes;
    for (const auto& [name, node] : nodes) {
      if (node.uses(nodes::kFreq))
        controller_.receive(
            {{"/node/" + name + "/freq", {node.number(nodes::kFreq) * 0.9 + 0.02, 2000 * seconds + 100}}}, client);
    }
  }

  /// Prints one row, and returns the share of its deadline that all but the slowest thousandth of the blocks keep
  /// to.
  double measure(const char* label, double seconds) {
    constexpr int kWarmUpBlocks = 16;
    constexpr double kMostBlocks = 1e7;
    const double deadline = block_ / format_.rate;
    std::vector<double> shares(static_cast<std::size_t>(std::clamp(seconds / deadline, 1.0, kMostBlocks)));
    for (int block = 0; block < kWarmUpBlocks; ++block) timeBlock();
    std::ranges::generate(shares, [&] { return timeBlock() / deadline; });
    std::ranges::sort(shares);
    const double mean = std::accumulate(shares.begin(), shares.end(), 0.0) / static_cast<double>(shares.size());
    const double usual = shares[shares.size() * 999 / 1000];
    fmt::print("{:<24}{:>8.2f} %{:>8.2f} %{:>8.2f} %\n", label, 100 * mean, 100 * usual, 100 * shares.back());
    return usual;
  }

 private:
  double timeBlock() {
    controller_.advance(0);
    const double start = threadSeconds();
    controller_.engine().process({in_.data(), format_.inputs, out_.data(), format_.outputs}, block_);
    return threadSeconds() - start;
  }

  int block_;
  model::Format format_;
  io::DiskStorage storage_;
  control::Controller controller_;
  std::vector<float> in_;
  std::vector<float> out_;
};

}  // namespace

int bench(const BenchOptions& options, const FormatOptions& format) {
  constexpr double kComfortable = 0.5;
  model::Config config = model::loadConfig(options.config, surroundingsOf(format));
  applyFormat(format, config.setup.audio);
  for (const std::string& warning : config.warnings) warn(warning);
  const int block = config.setup.audio.block;
  fmt::print("{} nodes, {} frames a block at {:g} Hz: a deadline of {:.3f} ms; {} kernels\n\n",
             config.graph.nodes.size() - 2, block, config.format.rate, 1000 * block / config.format.rate,
             dsp::bestKernels().target);
  fmt::print("{:<24}{:>10}{:>10}{:>10}\n", "share of the deadline", "mean", "99.9 %", "worst");
  Trial trial(config, options.config);
  const double resting = trial.measure("at rest", options.seconds);
  trial.sweep(options.seconds);
  const double gliding = trial.measure("every filter gliding", options.seconds);
  fmt::print("\n{}\n", resting >= kComfortable
                           ? "Too tight for this machine: keep the usual block under half of its deadline."
                       : gliding >= kComfortable
                           ? "This machine can run it, but not with every filter gliding at once."
                           : "This machine can run it, with room to spare.");
  return kDone;
}

}  // namespace iird::app
