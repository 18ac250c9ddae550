// White and pink noise. They depend only on the node's name, the channel and the frame, so renders repeat.
#include "design/biquad.hpp"
#include "dsp/shapes.hpp"
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

/// Between -1 and 1.
class Noise : public engine::Processor {
 public:
  explicit Noise(std::string_view name) : seed_(dsp::seedOf(name)) {}

  void process(const Work& work) override {
    std::uint64_t seed = seed_;
    for (const engine::Channel& channel : work.channels) {
      std::uint64_t counter =
          dsp::scramble(seed++) + static_cast<std::uint64_t>(work.chunk.start) * dsp::kScrambleStep;
      for (int frame = 0; frame < work.chunk.frames; ++frame, counter += dsp::kScrambleStep)
        channel[frame] = dsp::randomAt(counter);
    }
  }

 private:
  const std::uint64_t seed_;
};

/// Real poles and zeros that alternate evenly in pitch give a mean slope of -3 dB an octave.
design::Sections pinkSections(double rate) {
  constexpr int kPoles = 8;
  constexpr double kLowestPole = 8;
  constexpr double kPeakHeadroom = 0.14;
  const double ratio = std::pow(0.36 * rate / kLowestPole, 1.0 / (2 * kPoles - 2));
  const auto root = [&](int step) {
    return std::exp(-2 * design::kPi * kLowestPole * std::pow(ratio, step) / rate);
  };
  design::Sections sections;
  for (int step = 0; step < 2 * kPoles; step += 4) {
    const std::array poles{root(step), root(step + 2)};
    const std::array zeros{root(step + 1), root(step + 3)};
    sections.add(design::sectionOf(
        {1, -zeros[0] - zeros[1], zeros[0] * zeros[1], 1, -poles[0] - poles[1], poles[0] * poles[1]}));
  }
  sections[0].scale(kPeakHeadroom);
  return sections;
}

const Registration kNoiseType({
    .names = {"noise"},
    .place = 12,
    .ports = Ports::Source,
    .make = [](const Recipe& recipe) { return engine::Runner{.processor = std::make_unique<Noise>(recipe.name)}; },
});

const Registration kPinkType({
    .names = {"pink"},
    .place = 13,
    .ports = Ports::Source,
    .make =
        [](const Recipe& recipe) {
          return engine::Runner{std::make_unique<engine::FixedTuner>(pinkSections(recipe.rate)),
                                std::make_unique<Noise>(recipe.name)};
        },
});

}  // namespace
}  // namespace iird::nodes
