// Whose each value is, when people and cues take turns.
#include <gmock/gmock.h>

#include "support/rig.hpp"
#include "support/storm.hpp"

namespace iird::test {
namespace {

constexpr const char* kTwoOwners = R"(
nodes = { lp = { type = "bandpass", q = 2 }, drift.type = "lfo" }
graph.routes = ["in -> lp -> out"]
graph.modulations = [{ from = "drift", to = "lp.freq", depth = 1 }]
)";

class Keeping : public testing::Test {
 protected:
  std::string kept() const { return model::writeGraph(rig.controller.keeper().kept().graph); }
  std::string heard() const { return model::writeGraph(rig.controller.graph()); }

  Rig rig{kTwoOwners};
  const std::string written = kept();
};

TEST_F(Keeping, AnUndoGivesACueItsValueBackAndAPersonTheirs) {
  for (const auto& [cue, person] : {std::pair{"/node/out/level -20", "/node/out/level -10"},
                                    {"/node/in/level -20", "/node/in/level -20"},
                                    {"/node/lp/bandwidth 50", "/node/lp/q 9"},
                                    {"/graph/level in lp -20", "/graph/level in lp -10"},
                                    {"/graph/modulate drift lp.freq 0", "/graph/remove drift"},
                                    {"/node/lp/order 5", "/graph/remove lp"},
                                    {"/node/lp/freq 50", "/reload"}}) {
    ASSERT_EQ(rig.sendAsCue(cue), "");
    const std::string underCue = heard();
    ASSERT_EQ(rig.send(person), "");
    const std::string edited = kept();
    EXPECT_EQ(edited == written, person == std::string("/reload")) << person;
    for (int round = 0; round < 2; ++round) {
      rig.send("/undo");
      EXPECT_EQ(std::pair(kept(), heard()), std::pair(written, underCue)) << person;
      if (round == 1) break;
      rig.send("/redo");
      EXPECT_EQ(kept(), edited) << person;
    }
  }
}

TEST_F(Keeping, ACueThatAddsANodeDoesNotGetItsOtherValuesKept) {
  rig.sendAsCue("/graph/add x sine freq 440\n/node/out/level -20");
  EXPECT_THAT(kept(), testing::AllOf(testing::HasSubstr("440"), testing::Not(testing::HasSubstr("-20"))));
  rig.sendAsCue("/preset/load config\n/node/in/level -30");
  EXPECT_EQ(kept(), written);
  EXPECT_EQ(rig.send("/node/in/level\n/node/out/level"), "/node/in/level -30\n/node/out/level 0\n");
}

TEST_F(Keeping, APersonTakesOverOnlyWhatTheySet) {
  rig.sendAsCue("/node/lp/band 100 200\n/graph/level in lp -20\n/graph/modulate drift lp.freq 0");
  rig.send("/node/lp/freq 700\n/graph/invert in lp 1\n/graph/add x mix");
  Rig alone(kTwoOwners);
  alone.send("/node/lp/freq 700\n/graph/invert in lp 1\n/graph/add x mix");
  EXPECT_EQ(kept(), model::writeGraph(alone.controller.graph()));
}

class KeeperStorm : public testing::TestWithParam<unsigned> {};

TEST_P(KeeperStorm, WhatPlaysIsTheOverridesOverAKeptGraphThatLoads) {
  Rig rig("", 2, 16);
  Storm storm(GetParam());
  const control::Keeper& keeper = rig.controller.keeper();
  int overridden = 0;
  for (int step = 0; step < 600; ++step) {
    const int who = storm.below(8);
    const std::string lines = (who == 0 ? "/undo" : who == 1 ? "/redo" : storm.next()) + "\n/cancel";
    const std::string before = model::writeGraph(keeper.kept().graph);
    const std::uint64_t revision = rig.controller.revisions().kept;
    who < 5 ? rig.send(lines) : rig.sendAsCue(lines);
    const std::string after = model::writeGraph(keeper.kept().graph);
    ASSERT_TRUE(after == before || rig.controller.revisions().kept > revision) << lines;
    ASSERT_EQ(model::writeGraph(keeper.overrides().laidOver(keeper.kept())),
              model::writeGraph(rig.controller.graph()))
        << lines;
    ASSERT_NO_THROW(model::parseConfig(after, "kept", {.inputs = 2, .outputs = 2})) << lines;
    overridden += keeper.overrides().nodes.empty() ? 0 : 1;
  }
  EXPECT_GT(overridden, 20);
}

INSTANTIATE_TEST_SUITE_P(Seed, KeeperStorm, testing::ValuesIn(seeds(20)));

}  // namespace
}  // namespace iird::test
