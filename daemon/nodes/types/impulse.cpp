// One sample of 1 on every channel at once, and again after each interval unless that is 0.
#include <atomic>

#include "nodes/catalog.hpp"
#include "nodes/limits.hpp"

namespace iird::nodes {
namespace {

const Parameter kInterval{.names = {"interval"},
                          .unit = Unit::Milliseconds,
                          .highest = kLongestGlideMs,
                          .usual = {{0, 5000}},
                          .motion = crossfades(),
                          .meaning = "time between impulses; 0 gives one"};

class Impulse : public engine::Processor {
 public:
  /// The interval is in frames, and need not be whole.
  explicit Impulse(double interval) : interval_(interval > 0 ? std::max(interval, 1.0) : HUGE_VAL) {}

  void process(const Work& work) override {
    for (int frame = 0; frame < work.chunk.frames; ++frame, wait_ -= 1) {
      if (wait_ >= 0.5) continue;
      for (const engine::Channel& channel : work.channels) channel[frame] = 1;
      wait_ += interval_;
    }
    cycles_.store(std::isfinite(interval_) ? 1 - wait_ / interval_ : 1, std::memory_order_relaxed);
  }

  double cycles() const override { return cycles_.load(std::memory_order_relaxed); }
  /// A single impulse that has been given is not given again.
  void startAtCycle(double cycles) override {
    cycles_ = cycles;
    if (cycles > 0) wait_ = std::isfinite(interval_) ? (std::ceil(cycles) - cycles) * interval_ : HUGE_VAL;
  }

 private:
  const double interval_;
  double wait_ = 0;
  std::atomic<double> cycles_ = 0;
};

const Registration kImpulseType({
    .names = {"impulse"},
    .place = 15,
    .ports = Ports::Source,
    .keys = {&kInterval},
    .canBeTriggered = true,
    .fadesIn = false,
    .periodKey = &kInterval,
    .make =
        [](const Recipe& recipe) {
          return engine::Runner{.processor =
                                    std::make_unique<Impulse>(recipe.number(kInterval) * recipe.rate / 1000)};
        },
});

}  // namespace
}  // namespace iird::nodes
