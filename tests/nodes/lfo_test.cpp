// An lfo and the audio clock after a year.
#include <gmock/gmock.h>

#include "model/config.hpp"
#include "model/wiring.hpp"
#include "patch/patcher.hpp"

namespace iird::test {
namespace {

constexpr engine::Frame kDayFrames = engine::Frame{86400} * 48000;
constexpr engine::Frame kYearFrames = 365 * kDayFrames;

TEST(Lfo, ADayLongOneKeepsItsPlaceAndItsSmallestStepsForAYear) {
  const model::Config config = model::parseConfig("nodes.l = { type = 'lfo', period = '24h' }", "config", {});
  const patch::RunningVoice running =
      patch::RunningVoice::of(nodes::settingsOf(config.graph.node("l"), 48000), "l", 48000, {});
  const engine::AudioThreadScope scope;
  for (engine::Frame start = 0; start <= kYearFrames; start += kDayFrames / 40) {
    std::array<double, dsp::kMaxPoints> points{};
    running.voice->modulate({start, 32}, 0, points.data());
    const double angle = 2 * design::kPi * static_cast<double>(start % kDayFrames + dsp::Spline::kLag) / kDayFrames;
    ASSERT_NEAR(points[0], std::sin(angle), 1e-10) << start;
    ASSERT_NEAR(points[1] - points[0], std::cos(angle) * 2 * design::kPi * 16 / kDayFrames, 1e-12) << start;
  }
}

std::vector<float> soundFrom(engine::Frame first) {
  constexpr int kFrames = 9600;
  model::Config config = model::parseConfig(R"(
nodes = { s.type = "sine", f.type = "lowpass", l = { type = "lfo", period = 70 }, d = { type = "delay", delay = 3 } }
graph = { routes = ["s -> f -> d -> out"], modulations = [{ from = "l", to = "f.freq", depth = 1 }] })",
                                            "config", {});
  engine::Engine engine(48000, 0, first);
  patch::Patcher patcher(engine, {});
  for (const auto& [name, node] : config.graph.nodes) patcher.setNode(name, nodes::settingsOf(node, 48000), {});
  patcher.setTopology([&] { return model::resolve(config.graph, config.format); }, {});
  patcher.commit(first);
  config.graph.node("f").keep(nodes::kFreq, 400);
  patcher.setNode("f", nodes::settingsOf(config.graph.node("f"), 48000), {100});
  patcher.commit(first + 1001);
  std::vector<float> sound(kFrames);
  engine.process({nullptr, 0, sound.data(), 1}, kFrames);
  return sound;
}

TEST(Lfo, GlidesAndModulationSoundTheSameAfterAYearOfFrames) {
  const std::vector<float> fresh = soundFrom(0);
  EXPECT_THAT(fresh, testing::Contains(testing::Gt(0.5F)));
  EXPECT_THAT(soundFrom(kYearFrames), testing::Pointwise(testing::FloatNear(1e-7F), fresh));
}

}  // namespace
}  // namespace iird::test
