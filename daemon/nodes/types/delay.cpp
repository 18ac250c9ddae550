// A delay. A new length is a second tap on the same line, to which the first is crossfaded.
#include "design/biquad.hpp"
#include "engine/delay_line.hpp"
#include "nodes/catalog.hpp"
#include "nodes/limits.hpp"

namespace iird::nodes {
namespace {

using engine::Frame;

// clang-format off
const Parameter kDelay{
    .names = {"delay", "ms"}, .unit = Unit::Delay, .highest = kLongestDelayMs, .motion = crossfades(),
    .meaning = "a delay's length, rounded to a sample unless subsample is on"};
const Parameter kSubsample{
    .names = {"subsample"}, .kind = ValueKind::Switch, .highest = 1, .motion = crossfades(),
    .summary = Summary::UnlessInitial, .meaning = "whether an all-pass adds the fraction of a sample"};
// clang-format on

Frame delayLineFrames(double rate) { return std::llround(kLongestDelayMs * rate / 1000) + dsp::kMaxChunk; }

double delayFrames(const Node& node, double rate) {
  constexpr double kSteps = 1000;  // in a sample
  const double exact = node.number(kDelay) * rate / 1000;
  return node.isOn(kSubsample) ? std::round(exact * kSteps) / kSteps : std::round(exact);
}

/// A fraction goes to the all-pass together with up to two whole samples, which is where that is at its best.
double tappedFrames(double frames) {
  return frames == std::round(frames) ? frames : std::max(0.0, std::floor(frames - 1.1));
}

/// Thiran's all-pass for the rest, whose delay is as flat as can be from 0 Hz on.
design::Sections fractionOf(double frames) {
  const double rest = frames - tappedFrames(frames);
  design::Sections sections;
  if (rest == 0) return sections;
  const bool firstOrder = rest < 1.1;
  const double a1 = firstOrder ? (1 - rest) / (1 + rest) : 2 * (2 - rest) / (1 + rest);
  const double a2 = (rest - 1) * (rest - 2) / ((rest + 1) * (rest + 2));
  sections.add(
      design::sectionOf(firstOrder ? design::Biquad{a1, 1, 0, 1, a1, 0} : design::Biquad{a2, a1, 1, 1, a1, a2}));
  return sections;
}

class Delay : public engine::Processor {
 public:
  Delay(double frames, double rate) : frames_(std::llround(frames)), size_(delayLineFrames(rate)) {}

  void process(const Work& work) override {
    for (const engine::Channel& channel : work.channels)
      static_cast<engine::DelayLine*>(channel.memory)->delay(work.chunk, frames_, channel);
  }

  std::shared_ptr<engine::ChannelMemory> makeMemory() const override {
    return std::make_shared<engine::DelayLine>(size_);
  }
  bool sharesMemory() const override { return true; }

 private:
  const Frame frames_;
  const Frame size_;
};

engine::Runner makeDelay(const Recipe& recipe) {
  const double frames = recipe.number(kDelay);
  const design::Sections fraction = fractionOf(frames);
  return {fraction.size() > 0 ? std::make_unique<engine::FixedTuner>(fraction) : nullptr,
          std::make_unique<Delay>(tappedFrames(frames), recipe.rate)};
}

const Registration kDelayType({
    .names = {"delay"},
    .place = 11,
    .keys = {&kDelay, &kSubsample},
    // In frames, so that lengths which round alike need no crossfade.
    .layout =
        [](const Node& node, double rate) {
          return Layout{.numbers = {{&kDelay, delayFrames(node, rate)}}};
        },
    .cost =
        [](const Node& node, int width, double rate) {
          return Cost{.sections = node.isOn(kSubsample) ? 1 : 0,
                      .delayedChannels = width,
                      .bytes = width * delayLineFrames(rate) * std::int64_t{sizeof(double)}};
        },
    .latency = [](const Node& node, double rate) { return tappedFrames(delayFrames(node, rate)); },
    .response = [](const Node& node, double rate) { return fractionOf(delayFrames(node, rate)); },
    .make = makeDelay,
});

}  // namespace
}  // namespace iird::nodes
