// Too long for a sanitizer.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include "realtime/watch.hpp"
#include "support/two_clocks.hpp"

namespace iird::test {
namespace {

struct Worst {
  double noise = -200;
  double wander = -200;  ///< from the tenth minute on
  double latencyError = 0;
};

Worst follow(TwoClocks& cards, int minutes) {
  const double rate = cards.output.rate;
  ToneAnalyser analyser(rate);
  Worst worst;
  for (int minute = 0; minute < minutes; ++minute) {
    analyser.distortionAndNoise(cards.play(minute == 0 ? 2 : 1));  // the notch rings from the start, or the click
    for (int second = 0; second < 59; ++second) {
      const std::span<const float> played = cards.play(1);
      worst.noise = std::max(worst.noise, analyser.distortionAndNoise(played));
      if (minute >= 10) worst.wander = std::max(worst.wander, departureFromSine(played, rate));
    }
    worst.latencyError = std::max(worst.latencyError, std::abs(cards.measureLatency() - cards.follower.latency()));
  }
  return worst;
}

TEST(TwoCards, RunForAnHour200PpmApart) {
  TwoClocks cards({.ppm = 120}, {.ppm = -80}, 1);
  const Worst worst = follow(cards, 60);
  fmt::print("distortion and noise {:.1f} dB, with wander {:.1f} dB; latency {:.2f} ms, off by {:.3f} at most\n",
             worst.noise, worst.wander, 1000 * cards.follower.latency(), 1000 * worst.latencyError);
  EXPECT_EQ(cards.follower.dropouts(), 0);
  EXPECT_LT(worst.noise, -90);
  EXPECT_LT(worst.wander, -90);
  EXPECT_LT(worst.latencyError, 0.0005);
}

TEST(TwoCards, OfRandomKindsLockWithoutADropout) {
  Worst worst;
  for (unsigned seed = 0; seed < 40; ++seed) {
    std::mt19937 random(seed);
    const auto card = [&] {
      return TwoClocks::Card{std::array{44100.0, 48000.0, 96000.0}.at(random() % 3), 64 << random() % 5,
                             static_cast<double>(random() % 201) - 100, random() % 2 == 0 ? 0.001 : 0};
    };
    const TwoClocks::Card in = card();
    TwoClocks cards(in, card(), seed);
    const Worst found = follow(cards, 1);
    EXPECT_EQ(cards.follower.dropouts(), 0) << seed;
    worst = {std::max(worst.noise, found.noise), 0, std::max(worst.latencyError, found.latencyError)};
  }
  fmt::print("distortion and noise {:.1f} dB; latency off by {:.3f} ms at most\n", worst.noise,
             1000 * worst.latencyError);
  EXPECT_LT(worst.noise, -90);
  EXPECT_LT(worst.latencyError, 0.0015);
}

TEST(TwoCards, NeitherThreadAllocatesLocksOrCallsTheSystem) {
  TwoClocks cards({.rate = 96000, .ppm = 200}, {}, 1);
  cards.play(2);
  const Offences found = watch([&] {
    for (int second = 0; second < 30; ++second) {
      if (second % 10 == 0) cards.stall(true, second == 0, 0.25);
      cards.play(1);
    }
  });
  EXPECT_EQ(found.memory + found.locks + found.systemCalls, 0);
}

}  // namespace
}  // namespace iird::test
