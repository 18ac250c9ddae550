#include <gtest/gtest.h>

#include <numbers>

#include "support/two_clocks.hpp"

namespace iird::test {
namespace {

TEST(DriftResampler, IsFlatAndCleanAtEveryRatio) {
  for (const auto& [from, to] :
       {std::pair{48000, 48000}, {44100, 48000}, {48000, 44100}, {192000, 48000}, {8000, 96000}}) {
    for (const double speed : {0.99, 1.0, 1.0002, 1.01}) {
      const double radians = 2 * std::numbers::pi * 0.45 * std::min(from, to) / from;
      io::DriftResampler resampler(2, from, to);
      resampler.setSpeed(speed);
      std::vector<float> in;
      std::vector<float> out;
      for (int frame = 0; frame < 2000; ++frame)
        in.insert(in.end(),
                  {static_cast<float>(std::cos(radians * frame)), static_cast<float>(std::sin(radians * frame))});
      for (int done = 0, frames = 1; done + frames <= 2000; done += frames, frames = frames * 7 % 256 + 1)
        std::ranges::copy(resampler.process(&in[2 * done], frames), std::back_inserter(out));
      double worst = 0;
      for (std::size_t frame = out.size() / 4; frame < out.size() / 2; ++frame) {
        const double angle = radians * (static_cast<double>(frame) * from / to * speed - resampler.delay());
        worst = std::max(worst, std::hypot(out[2 * frame] - std::cos(angle), out[2 * frame + 1] - std::sin(angle)));
      }
      EXPECT_LT(20 * std::log10(worst), -100) << from << " to " << to << " at " << speed;
    }
  }
}

TEST(DriftFollower, AStallOfEitherCardIsOneGapAndLeavesTheLatency) {
  for (const auto& [in, out] : {std::pair{true, false}, {false, true}, {true, true}}) {
    for (const bool reported : {true, false}) {
      TwoClocks cards({.ppm = 200}, {}, 1);
      cards.play(10);
      const double before = cards.measureLatency();
      EXPECT_NEAR(before, cards.follower.latency(), 0.0005);
      cards.stall(in, out, 0.25, reported);
      cards.play(1);
      EXPECT_NEAR(cards.measureLatency(), before, 0.0005);
      EXPECT_LT(departureFromSine(cards.play(0.5), 48000), -40);
      // A gap that the output reports is counted there, and two clocks that stop together lose nothing.
      EXPECT_EQ(cards.follower.dropouts(), out && (reported || in) ? 0 : 1) << in << out << reported;
    }
  }
}

TEST(DriftFollower, FollowsAClockThatChangesItsPaceAfterItHasLocked) {
  TwoClocks cards({.rate = 8000, .block = 16}, {.rate = 8000, .block = 16}, 2);
  cards.play(600);
  cards.input.ppm = -300;
  cards.play(120);
  EXPECT_EQ(cards.follower.dropouts(), 0);
  EXPECT_NEAR(cards.measureLatency(), cards.follower.latency(), 0.001);
}

TEST(DriftFollower, AnInputThatComesInBurstsGetsMoreTime) {
  TwoClocks cards({.grain = 0.05}, {}, 3);
  cards.play(10);
  const std::int64_t atFirst = cards.follower.dropouts();
  cards.play(20);
  EXPECT_GT(atFirst, 0);
  EXPECT_EQ(cards.follower.dropouts(), atFirst);
  EXPECT_LT(departureFromSine(cards.play(0.1), 48000), -40);
  EXPECT_LT(cards.follower.latency(), 0.12);
}

}  // namespace
}  // namespace iird::test
