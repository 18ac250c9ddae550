#include "patch/patcher.hpp"

#include <gmock/gmock.h>

#include "nodes/filter_keys.hpp"
#include "workbench.hpp"

namespace iird::test {
namespace {

std::string oneNode(std::string_view keys) {
  return graphOf(fmt::format("n = {{ {} }}", keys), "'in -> n -> out'");
}

std::vector<engine::MoveGlide> movesOf(const engine::Change& change) {
  std::vector<engine::MoveGlide> moves;
  for (const engine::Instruction& instruction : change.instructions) {
    if (const auto* move = std::get_if<engine::MoveGlide>(&instruction)) moves.push_back(*move);
  }
  return moves;
}

TEST(Voicing, ANewValueIsOneMoveOfItsOwnGlideAndTheSameValueIsNone) {
  Workbench bench;
  bench.become(oneNode("type = 'lowpass', freq = 500"));
  EXPECT_THAT(bench.become(oneNode("type = 'lowpass', freq = 500")).instructions, testing::IsEmpty());
  const auto moves = movesOf(bench.become(oneNode("type = 'lowpass', freq = 800"), 100));
  ASSERT_EQ(moves.size(), 1U);
  EXPECT_EQ(moves[0].target, nodes::kFreq.targetFor(800));
  EXPECT_EQ(moves[0].length, 4800);
  EXPECT_EQ(bench.directory["n"]->voices.size(), 1U);
}

TEST(Voicing, TheOldVoiceOfAQuickChangeOfTypeKeepsItsTuning) {
  Workbench bench;
  bench.become(oneNode("type = 'lowpass', freq = 20000"));
  for (const engine::MoveGlide& move : movesOf(bench.become(oneNode("type = 'highpass', freq = 20"))))
    EXPECT_FALSE(move.subject == bench.directory["n"]->voices[0].voice.get() && patch::isTuning(move.target));
  EXPECT_EQ(bench.directory["n"]->voices.size(), 2U);
}

TEST(Voicing, TwoTapsOfADelayShareItsLines) {
  Workbench bench;
  bench.become(oneNode("type = 'delay', delay = 3"));
  const engine::Plan& plan = *bench.become(oneNode("type = 'delay', delay = 5")).plan;
  ASSERT_EQ(plan.calls.size(), 2U);
  EXPECT_EQ(plan.calls[0].channels[0].memory, plan.calls[1].channels[0].memory);
}

TEST(Voicing, ALayoutTooManyWaitsWhileTheLevelDoesNot) {
  Workbench bench;
  for (std::size_t voice = 0; voice < patch::kMaxVoices; ++voice)
    bench.become(oneNode(fmt::format("type = 'delay', delay = {}", voice)), 1000);
  const auto moves = movesOf(bench.become(oneNode("type = 'delay', delay = 9, level = -6"), 1000));
  EXPECT_EQ(bench.directory["n"]->voices.size(), patch::kMaxVoices);
  EXPECT_TRUE(bench.directory["n"]->edit);
  EXPECT_THAT(moves, testing::Contains(testing::Field(&engine::MoveGlide::target, nodes::kLevel.targetFor(-6))));
}

TEST(Rewiring, NodesThatSwapPlacesAreDoubledUntilTheFadeHasEnded) {
  constexpr const char* kNodes = "a = { type = 'mix' }\nb = { type = 'mix' }";
  Workbench bench;
  bench.become(graphOf(kNodes, "'in -> a -> b -> out'"));
  bench.become(graphOf(kNodes, "'in -> b -> a -> out'"));
  EXPECT_EQ(bench.graph.nodes.size(), 6U);
  bench.become(graphOf(kNodes, "'in -> b -> a -> out'"), 20, 2000);
  EXPECT_EQ(bench.graph.nodes.size(), 4U);
  EXPECT_EQ(bench.graph.routes.size(), 3U);
}

/// The engine only counts frames here: it is given no buffers.
class PatcherTest : public testing::Test {
 protected:
  PatcherTest() {
    ask(oneNode("type = 'mix'"), 0);
    patcher_.commit(0);
    engine_.process({}, 1);
  }

  void ask(const std::string& text, double milliseconds) {
    const model::Config config = model::parseConfig(text, "config", {});
    for (const auto& [name, node] : config.graph.nodes)
      patcher_.setNode(name, nodes::settingsOf(node, kDefaultRate), {milliseconds});
    patcher_.setTopology([config] { return model::resolve(config.graph, config.format); }, {milliseconds});
  }

  void runTo(engine::Frame frame) {
    engine_.process({}, static_cast<int>(frame - engine_.now()));
    patcher_.commit(frame);
  }

  engine::Engine engine_{kDefaultRate, 0};
  patch::Patcher patcher_{engine_, {}};
};

TEST_F(PatcherTest, EditsBeforeOneCommitAreOneChange) {
  ask(oneNode("type = 'mix', level = -3"), 20);
  ask(oneNode("type = 'mix', level = -9, mute = true"), 20);
  const std::uint64_t ticket = patcher_.ticket();
  EXPECT_FALSE(patcher_.hasSent(ticket));
  patcher_.commit(1);
  EXPECT_TRUE(patcher_.hasSent(ticket));
  EXPECT_EQ(patcher_.sent(), 2U);
}

TEST_F(PatcherTest, ARemovedNodeRunsUntilItsRouteHasFadedAndNoLonger) {
  ask(graphOf("", ""), 100);
  patcher_.commit(1000);
  const engine::Frame deadline = patcher_.nextDeadline().value();
  EXPECT_THAT(deadline, testing::AllOf(testing::Gt(1000 + 4800), testing::Lt(1000 + 4800 + 960)));
  runTo(deadline - 1);
  EXPECT_EQ(patcher_.size(), 3U);
  runTo(deadline);
  EXPECT_EQ(patcher_.size(), 2U);
  EXPECT_FALSE(patcher_.nextDeadline());
}

TEST_F(PatcherTest, WorkStaysBoundedHoweverFastLongFadesCome) {
  constexpr std::size_t kNodes = 20;
  for (const engine::Frame apart : {960, 48, 1}) {
    std::size_t most = 0;
    for (int load = 0; load < 300; ++load) {
      std::string nodes;
      std::string routes;
      for (std::size_t node = 0; node < kNodes; ++node) {
        nodes += fmt::format("n{}x{} = {{ type = 'lowpass', order = 16, channels = 8 }}\n", load % 7, node);
        routes += fmt::format("'in -> n{}x{} -> out',", load % 7, node);
      }
      ask(graphOf(nodes, routes), 60000);
      runTo(engine_.now() + apart);
      if (!patcher_.pending()) most = std::max(most, patcher_.size());
    }
    EXPECT_LT(most, 6 * kNodes) << apart;
  }
}

TEST_F(PatcherTest, AFadeThatBeganLateEndsLate) {
  runTo(700);
  ask(graphOf("", ""), 100);
  patcher_.commit(200);
  const engine::Frame planned = patcher_.nextDeadline().value();
  runTo(701);
  EXPECT_EQ(patcher_.nextDeadline(), planned + 500);
}

}  // namespace
}  // namespace iird::test
