// White and pink noise. They depend only on the node's name, the channel and the frame, so renders repeat.
#include "design/biquad.hpp"
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

/// The output function of SplitMix64, which turns a counter into random bits.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

/// Between -1 and 1.
class Noise : public engine::Processor {
 public:
  explicit Noise(std::string_view name) {
    for (const char letter : name) seed_ = scramble(seed_ + static_cast<unsigned char>(letter));
  }

  void process(const Work& work) override {
    constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15U;
    std::uint64_t seed = seed_;
    for (const engine::Channel& channel : work.channels) {
      std::uint64_t counter = scramble(seed++) + static_cast<std::uint64_t>(work.chunk.start) * kStep;
      for (int frame = 0; frame < work.chunk.frames; ++frame, counter += kStep)
        channel[frame] = static_cast<double>(static_cast<std::int64_t>(scramble(counter))) * 0x1p-63;
    }
  }

 private:
  std::uint64_t seed_ = 1;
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
