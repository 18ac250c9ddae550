// A modulator that gives the peak level of its loudest channel: 0 at its floor and 1 at full scale, even in dB.
#include <utility>

#include "nodes/catalog.hpp"
#include "nodes/modulator_keys.hpp"

namespace iird::nodes {
namespace {

// clang-format off
const Parameter kAttack{
    .names = {"attack"}, .unit = Unit::Milliseconds, .highest = 60000, .initial = 5, .usual = {{0, 500}},
    .motion = glides(), .meaning = "the time constant with which a follower rises"};
// clang-format on

class Follower : public engine::Processor {
 public:
  explicit Follower(double rate) : rate_(rate) {}

  int tunedNumbers() const override { return 3; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = -std::expm1(-1000 / (std::max(kAttack.valueIn(values), 1e-6) * rate_));
    numbers[1] = std::exp(-1000 / (kRelease.valueIn(values) * rate_));
    numbers[2] = kFloor.valueIn(values);
  }

  /// The peak is held and then smoothed, so a steady tone reads its full height whatever the attack.
  void process(const Work& work) override {
    constexpr double kLoudest = 1000;  // so that it soon recovers from an overflow
    std::array<double, dsp::kMaxChunk> heights{};
    for (const engine::Channel& channel : work.channels) {
      for (int frame = 0; frame < work.chunk.frames; ++frame)
        heights[frame] = std::max(heights[frame], std::abs(std::exchange(channel[frame], 0)));
    }
    double peak = peak_;
    double envelope = envelope_;
    for (int point = 0, frame = 0; frame < work.chunk.frames; ++point) {
      envelopes_[point] = envelope;
      const double* tuned = work.smoothed.point(point);
      const int end = std::min(work.chunk.frames, (point + 1) * dsp::kGridStep - work.chunk.phase());
      for (; frame < end; ++frame) {
        peak = std::max(std::min(heights[frame], kLoudest), peak * tuned[1]);
        envelope += tuned[0] * (peak - envelope);
      }
    }
    peak_ = peak;
    envelope_ = envelope;
  }

  void modulate(const dsp::Chunk& chunk, int first, const dsp::Spline& tuned, double* points) override {
    for (int point = first; point < chunk.cells(); ++point)
      points[point] = std::clamp(1 - design::decibelsOf(envelopes_[point]) / tuned.point(point)[2], 0.0, 1.0);
  }

 private:
  const double rate_;
  double peak_ = 0;
  double envelope_ = 0;
  std::array<double, dsp::kMaxPoints> envelopes_{};  ///< at the chunk's points
};

const Registration kFollowerType({
    .names = {"follower"},
    .place = 21,
    .ports = Ports::Follower,
    .keys = {&kAttack, &kRelease, &kFloor},
    .make =
        [](const Recipe& recipe) { return engine::Runner{.processor = std::make_unique<Follower>(recipe.rate)}; },
});

}  // namespace
}  // namespace iird::nodes
