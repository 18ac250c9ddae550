// A look-ahead limiter with one gain for all its channels. dsp/limiter_gain.hpp works that gain out.
#include <atomic>

#include "dsp/limiter_gain.hpp"
#include "engine/delay_line.hpp"
#include "engine/heirloom.hpp"
#include "engine/probe.hpp"
#include "nodes/catalog.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/modulator_keys.hpp"

namespace iird::nodes {
namespace {

// clang-format off
const Parameter kThreshold{
    .names = {"threshold"}, .unit = Unit::Decibels, .lowest = -80, .highest = 60, .initial = -1, .usual = {{-40, 0}},
    .motion = glides(), .meaning = "the level in dBFS that a limiter lets no sample past"};
const Parameter kLookahead{
    .names = {"lookahead"}, .unit = Unit::Milliseconds, .highest = 20, .initial = 2, .motion = crossfades(),
    .meaning = "how early it begins to turn down, which is its only delay"};
// clang-format on

int lookaheadFrames(double milliseconds, double rate) {
  return static_cast<int>(std::lround(milliseconds * rate / 1000));
}

/// Enough for a new voice to learn from it how far the old one has turned down.
std::int64_t limiterLineFrames(double rate) {
  return lookaheadFrames(kLookahead.highest + 1000 * dsp::LimiterGain::kHoldSeconds, rate) + 2 + dsp::kMaxChunk;
}

class Limiter : public engine::Processor {
 public:
  /// One that is bypassed only delays. It still works out its gain, for the voice that may follow it.
  Limiter(int lookahead, bool isBypassed, double rate, const Limiter* before)
      : lookahead_(lookahead),
        isBypassed_(isBypassed),
        size_(limiterLineFrames(rate)),
        rate_(rate),
        gain_(lookahead, rate),
        heirloom_(before != nullptr ? &before->heirloom_ : nullptr) {}

  int tunedNumbers() const override { return 2; }
  void tune(engine::GlideValues values, double* numbers) const override {
    constexpr double kMargin = 1 - 1e-7;  // for the rounding to floats on the way out
    numbers[0] = design::amplitudeOf(kThreshold.valueIn(values)) * kMargin;
    numbers[1] = -std::expm1(-1000 / (kRelease.valueIn(values) * rate_));
  }

  void process(const Work& work) override {
    work.smoothed.fill(work.chunk, thresholds_.data(), 0);
    work.smoothed.fill(work.chunk, releases_.data(), 1);
    if (double gain = gain_.gain(); heirloom_.begin(work.chunk, gain)) catchUp(work, gain);
    std::array<double, dsp::kMaxChunk> gains{};
    for (const engine::Channel& channel : work.channels) {
      for (int frame = 0; frame < work.chunk.frames; ++frame)
        gains[frame] = std::max(gains[frame], std::abs(channel[frame]));
    }
    for (int frame = 0; frame < work.chunk.frames; ++frame) {
      gains[frame] = gain_.next(gains[frame], thresholds_[frame], releases_[frame]);
      leastGains_[0] = std::min(leastGains_[0], gains[frame]);
    }
    for (const engine::Channel& channel : work.channels) {
      lineOf(channel).delay(work.chunk, lookahead_, channel);
      for (int frame = 0; frame < work.chunk.frames && !isBypassed_; ++frame) channel[frame] *= gains[frame];
    }
    heirloom_.end(gain_.gain());
    publish(work.chunk.frames);
  }

  std::shared_ptr<engine::ChannelMemory> makeMemory() const override {
    return std::make_shared<engine::DelayLine>(size_);
  }
  bool sharesMemory() const override { return true; }
  double reduction() const override {
    return -design::decibelsOf(published_.load(std::memory_order_relaxed)) + 0.0;
  }

 private:
  static engine::DelayLine& lineOf(const engine::Channel& channel) {
    return *static_cast<engine::DelayLine*>(channel.memory);
  }

  /// A new look-ahead takes over lines that are already full, and a gain that is still recovering.
  void catchUp(const Work& work, double gain) {
    gain_.startFrom(gain);
    for (engine::Frame frame = work.chunk.start - gain_.memory(); frame < work.chunk.start; ++frame) {
      double peak = 0;
      for (const engine::Channel& channel : work.channels)
        peak = std::max(peak, std::abs(lineOf(channel).at(frame)));
      gain_.next(peak, thresholds_[0], 0);
    }
  }

  /// Over the last two windows, as the meters do.
  void publish(int frames) {
    published_.store(static_cast<float>(std::min(leastGains_[0], leastGains_[1])), std::memory_order_relaxed);
    windowFrames_ += frames;
    if (windowFrames_ < engine::Probe::kWindowSeconds * rate_) return;
    windowFrames_ = 0;
    leastGains_ = {1, leastGains_[0]};
  }

  const int lookahead_;
  const bool isBypassed_;
  const std::int64_t size_;
  const double rate_;
  dsp::LimiterGain gain_;
  engine::Heirloom<double> heirloom_;
  std::array<double, dsp::kMaxChunk> thresholds_{};
  std::array<double, dsp::kMaxChunk> releases_{};
  std::array<double, 2> leastGains_{1, 1};
  int windowFrames_ = 0;
  std::atomic<float> published_ = 1;
};

const Registration kLimiterType({
    .names = {"limiter"},
    .place = 17,
    .keys = {&kThreshold, &kRelease, &kLookahead},
    .thresholdKey = &kThreshold,
    // The detector takes about as much as three more lines.
    .cost =
        [](const Node& /*node*/, int width, double rate) {
          return Cost{.bytes = (width + 3) * limiterLineFrames(rate) * std::int64_t{sizeof(double)}};
        },
    .latency = [](const Node& node, double rate) { return lookaheadFrames(node.number(kLookahead), rate); },
    .response = flatResponse,
    .make =
        [](const Recipe& recipe) {
          const int lookahead = lookaheadFrames(recipe.number(kLookahead), recipe.rate);
          return engine::Runner{.processor = std::make_unique<Limiter>(
                                    lookahead, recipe.layout.numbers.contains(&kBypass), recipe.rate,
                                    dynamic_cast<const Limiter*>(recipe.predecessor))};
        },
});

}  // namespace
}  // namespace iird::nodes
