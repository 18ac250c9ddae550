// A sine at full scale, the same on every channel.
#include "nodes/catalog.hpp"
#include "nodes/filter_keys.hpp"

namespace iird::nodes {
namespace {

class Sine : public engine::Processor {
 public:
  explicit Sine(double rate) : rate_(rate) {}

  int tunedNumbers() const override { return 1; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = kFreq.valueIn(values) / rate_;
  }

  void process(const Work& work) override {
    work.smoothed.fill(work.chunk, steps_.data());
    for (int frame = 0; frame < work.chunk.frames; ++frame) {
      const double sample = std::sin(2 * design::kPi * phase_);
      for (const engine::Channel& channel : work.channels) channel[frame] = sample;
      phase_ += steps_[frame];
      if (phase_ >= 1) phase_ -= 1;
    }
  }

 private:
  const double rate_;
  double phase_ = 0;  ///< in cycles
  std::array<double, dsp::kMaxChunk> steps_{};
};

const Registration kSineType({
    .names = {"sine"},
    .place = 14,
    .ports = Ports::Source,
    .keys = {&kFreq},
    .make = [](const Recipe& recipe) { return engine::Runner{.processor = std::make_unique<Sine>(recipe.rate)}; },
});

}  // namespace
}  // namespace iird::nodes
