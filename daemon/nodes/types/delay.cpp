// A delay of whole samples. A new length is a second tap on the same line, to which the first is crossfaded.
#include "nodes/catalog.hpp"
#include "nodes/limits.hpp"

namespace iird::nodes {
namespace {

using engine::Frame;

const Parameter kDelay{.names = {"delay", "ms"},
                       .unit = Unit::Delay,
                       .highest = kLongestDelayMs,
                       .motion = crossfades(),
                       .meaning = "a delay's length, rounded to a sample"};

double framesOf(double milliseconds, double rate) { return std::round(milliseconds * rate / 1000); }
double delayFrames(const Node& node, double rate) { return framesOf(node.number(kDelay), rate); }

class Delay : public engine::Processor {
 public:
  Delay(double frames, double rate)
      : frames_(std::llround(frames)), size_(std::llround(framesOf(kLongestDelayMs, rate)) + dsp::kMaxChunk) {}

  void process(const Work& work) override {
    for (const engine::Channel& channel : work.channels) {
      std::vector<double>& past = static_cast<Line*>(channel.memory)->past;
      Frame writeAt = work.chunk.start % size_;
      Frame readAt = (writeAt + size_ - frames_) % size_;
      for (int frame = 0; frame < work.chunk.frames; ++frame) {
        past[writeAt] = channel[frame];
        channel[frame] = past[readAt];
        if (++writeAt == size_) writeAt = 0;
        if (++readAt == size_) readAt = 0;
      }
    }
  }

  std::shared_ptr<engine::ChannelMemory> makeMemory() const override { return std::make_shared<Line>(size_); }
  bool sharesMemory() const override { return true; }

 private:
  /// It is addressed by the frame's number, so two taps that write the same input write the same line.
  struct Line : engine::ChannelMemory {
    explicit Line(Frame size) : past(static_cast<std::size_t>(size)) {}
    std::vector<double> past;
  };

  const Frame frames_;
  const Frame size_;
};

const Registration kDelayType({
    .names = {"delay"},
    .place = 11,
    .keys = {&kDelay},
    // In frames, so that lengths which round alike need no crossfade.
    .layout =
        [](const Node& node, double rate) {
          return Layout{.numbers = {{&kDelay, delayFrames(node, rate)}}};
        },
    .cost =
        [](const Node& /*node*/, int width, double rate) {
          return Cost{
              .delayedChannels = width,
              .bytes = width * std::llround(framesOf(kLongestDelayMs, rate)) * std::int64_t{sizeof(double)}};
        },
    .latency = delayFrames,
    .response = flatResponse,
    .make =
        [](const Recipe& recipe) {
          return engine::Runner{.processor = std::make_unique<Delay>(recipe.number(kDelay), recipe.rate)};
        },
});

}  // namespace
}  // namespace iird::nodes
