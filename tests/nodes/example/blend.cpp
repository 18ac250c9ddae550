// A whole node type in one file. It draws each channel towards the mean of all, by an amount that glides.
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

const Parameter kAmount{
    .names = {"amount"}, .highest = 1, .motion = glides(), .meaning = "1 makes all channels alike"};

class Blend : public engine::Processor {
 public:
  int tunedNumbers() const override { return 1; }
  void tune(engine::GlideValues values, double* numbers) const override { numbers[0] = kAmount.valueIn(values); }

  void process(const Work& work) override {
    std::array<double, dsp::kMaxChunk> amounts{};
    work.smoothed.fill(work.chunk, amounts.data());
    for (int frame = 0; frame < work.chunk.frames; ++frame) {
      double mean = 0;
      for (const engine::Channel& channel : work.channels) mean += channel[frame] / std::ssize(work.channels);
      for (const engine::Channel& channel : work.channels)
        channel[frame] += amounts[frame] * (mean - channel[frame]);
    }
  }
};

const Registration kBlendType({
    .names = {"blend"},
    .keys = {&kAmount},
    .make = [](const Recipe& /*recipe*/) { return engine::Runner{.processor = std::make_unique<Blend>()}; },
});

}  // namespace
}  // namespace iird::nodes
