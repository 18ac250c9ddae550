#include "dsp/source.hpp"

#include <array>
#include <cmath>

#include "design/biquad.hpp"

namespace iird::dsp {
namespace {

/// The output function of SplitMix64, which turns a counter into random bits.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}

class Noise : public Source {
 public:
  explicit Noise(std::string_view name) {
    for (const char letter : name) seed_ = scramble(seed_ + static_cast<unsigned char>(letter));
  }

  void render(const Chunk& chunk, int channel, double* out, int stride) override {
    constexpr std::uint64_t kStep = 0x9e3779b97f4a7c15U;
    std::uint64_t counter = scramble(seed_ + channel) + static_cast<std::uint64_t>(chunk.start) * kStep;
    for (int frame = 0; frame < chunk.frames; ++frame, counter += kStep) {
      out[frame * stride] = static_cast<double>(static_cast<std::int64_t>(scramble(counter))) * 0x1p-63;
    }
  }

 private:
  std::uint64_t seed_ = 1;
};

/// A source that is the same on every channel.
class MonoSource : public Source {
 public:
  void render(const Chunk& chunk, int /*channel*/, double* out, int stride) override {
    for (int frame = 0; frame < chunk.frames; ++frame) out[frame * stride] = samples_[frame];
  }

 protected:
  std::array<double, kMaxChunk> samples_{};
};

class Sine : public MonoSource {
 public:
  void advance(const Chunk& chunk, const Spline& pitch) override {
    pitch.fill(chunk, samples_.data());
    for (int frame = 0; frame < chunk.frames; ++frame) {
      const double step = samples_[frame];
      samples_[frame] = std::sin(2 * design::kPi * phase_);
      phase_ += step;
      if (phase_ >= 1) phase_ -= 1;
    }
  }

 private:
  double phase_ = 0;
};

class Impulse : public MonoSource {
 public:
  explicit Impulse(double interval) : interval_(interval > 0 ? std::max(interval, 1.0) : HUGE_VAL) {}

  void advance(const Chunk& chunk, const Spline& /*pitch*/) override {
    for (int frame = 0; frame < chunk.frames; ++frame, wait_ -= 1) {
      samples_[frame] = wait_ < 0.5 ? 1 : 0;
      if (wait_ < 0.5) wait_ += interval_;
    }
  }

 private:
  double interval_;
  double wait_ = 0;
};

}  // namespace

std::unique_ptr<Source> makeNoise(std::string_view name) { return std::make_unique<Noise>(name); }
std::unique_ptr<Source> makeSine() { return std::make_unique<Sine>(); }
std::unique_ptr<Source> makeImpulse(double interval) { return std::make_unique<Impulse>(interval); }

design::Sections pinkSections(double rate) {
  // Real poles and zeros that alternate evenly in pitch give a mean slope of -3 dB an octave.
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

}  // namespace iird::dsp
