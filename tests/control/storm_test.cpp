#include "support/storm.hpp"

#include <gmock/gmock.h>

#include "support/rig.hpp"

namespace iird::test {
namespace {

class StormTest : public testing::TestWithParam<unsigned> {};

/// Returns how many bundles were accepted.
int weather(Rig& rig, Storm& storm, int bundles) {
  int accepted = 0;
  for (int step = 0; step < bundles; ++step) {
    const model::Graph before = rig.controller.graph();
    const std::string bundle = storm.next();
    const bool refused = rig.send(bundle).find("/error") != std::string::npos;
    EXPECT_TRUE(!refused || rig.controller.graph() == before) << bundle;
    accepted += refused ? 0 : 1;
    if (storm.below(4) == 0) rig.controller.advance(0);
    for (int blocks = storm.below(3); blocks > 0; --blocks) {
      EXPECT_TRUE(std::ranges::all_of(rig.run(1), [](float sample) { return std::abs(sample) <= 0.5012; }))
          << bundle;
    }
    rig.inbox->take();
  }
  return accepted;
}

TEST_P(StormTest, TheOutputStaysUnderTheCeilingAndSettlesOnThatOfAFreshDaemon) {
  constexpr int kSettlingBlocks = 1000;
  const std::string head = "audio.ceiling = -6\n";
  const int channels = GetParam() % 3 == 0 ? 10 : 2;
  Rig rig(head, channels, 61);
  Storm storm(GetParam());
  EXPECT_GT(weather(rig, storm, 600), 100);

  // Whatever routes the storm has left, every node is to be heard. Limiters are to forget it soon.
  rig.send("/cancel\n/node/*/mute 0\n/node/*/release 1");
  // An lfo's phase tells its age.
  for (const auto& [modulation, depth] : model::Modulations(rig.controller.graph().modulations)) {
    if (rig.controller.graph().node(modulation.from).type().name() != "control")
      rig.send(fmt::format("/graph/modulate {} {} 0", modulation.from, modulation.target()));
  }
  for (const char* name : {"in", "a", "b", "c", "d", "e", "f"})
    rig.send(fmt::format("/graph/connect {}:1 out:2", name));
  ASSERT_EQ(rig.send("/preset/save end"), "");
  for (int round = 0; round < 8 && (round == 0 || rig.controller.nextDeadline()); ++round)
    rig.run(kSettlingBlocks / 2);
  rig.run(kSettlingBlocks);
  EXPECT_FALSE(rig.controller.nextDeadline());

  Rig fresh(head + rig.storage.files["end"], channels, 61);
  fresh.run(static_cast<int>(rig.controller.engine().now() / rig.block));
  EXPECT_THAT(rig.run(1), testing::Pointwise(testing::FloatNear(1e-6F), fresh.run(1))) << rig.storage.files["end"];
  EXPECT_THAT(rig.out, testing::Contains(testing::Gt(1e-3F)));
}

INSTANTIATE_TEST_SUITE_P(Seed, StormTest, testing::Range(0U, 40U));

}  // namespace
}  // namespace iird::test
