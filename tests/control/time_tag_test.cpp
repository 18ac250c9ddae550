// A card whose clock drifts, and whose callbacks come late by chance.
#include <gtest/gtest.h>

#include <random>

#include "io/audio/clock_filter.hpp"
#include "support/fake_link.hpp"

namespace iird::test {
namespace {

TEST(TimeTags, EveryOneLandsWithinATenthOfAMillisecond) {
  constexpr double kWall = 1e6;
  for (const double trueRate : {48000 * (1 - 200e-6), 48000 * (1 + 200e-6)}) {
    Rig rig("graph.routes = ['in -> out']", 1, 256);
    std::ranges::fill(rig.in, 1.0F);
    control::Gateway gateway(rig.controller, {}, "");
    io::ClockFilter clock;
    double origin = 0;
    rig.controller.frameAt = [&](double seconds) { return std::llround((seconds - origin) * 48000); };
    std::mt19937 bits(1);
    const auto chance = [&] { return static_cast<double>(bits()) / std::mt19937::max(); };

    std::vector<double> tags;
    std::size_t landed = 0;
    for (float last = 1; landed < 100;) {
      const auto frame = static_cast<double>(rig.controller.engine().now());
      const double now = 1 + frame / trueRate + 0.003 * std::pow(chance(), 4);
      ASSERT_LT(now, 200);
      if (now > 5 && tags.size() == landed) {
        tags.push_back(now + 0.05 + chance());
        const protocol::Message flip{"/node/out/mute", {static_cast<std::int32_t>(tags.size() % 2), 0}};
        gateway.receive(protocol::encode(protocol::Bundle{protocol::timeTagAt(kWall + tags.back()), {flip}}),
                        linkFrom("127.0.0.1"), {now, kWall + now});
        gateway.work();
      }
      rig.controller.advance(2 * rig.block);
      origin = clock.update(now, now - frame / 48000);
      rig.process();
      for (int index = 0; index < rig.block; ++index) {
        if (std::exchange(last, rig.out[index]) == rig.out[index]) continue;
        EXPECT_NEAR(1 + (frame + index) / trueRate, tags.at(landed++), 1e-4);
      }
    }
  }
}

}  // namespace
}  // namespace iird::test
