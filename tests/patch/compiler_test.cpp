#include <gmock/gmock.h>

#include <set>

#include "support/rig.hpp"
#include "support/storm.hpp"
#include "workbench.hpp"

namespace iird::test {
namespace {

using engine::Role;

std::vector<int> lanesOfBanks(const engine::Plan& plan, Role role) {
  std::vector<int> lanes;
  for (const engine::Bank& bank : plan.banks) {
    if (bank.role == role) lanes.push_back(bank.laneCount);
  }
  return lanes;
}

std::string monoFilters(int count) {
  std::string nodes;
  std::string routes;
  for (int index = 0; index < count; ++index) {
    nodes += fmt::format("f{} = {{ type = 'lowpass', order = {} }}\n", index, 1 + index);
    routes += fmt::format("'in -> f{} -> out',", index);
  }
  return graphOf(nodes, routes);
}

TEST(Compiler, NarrowNodesOfOneDepthShareBanksWithTheLongestFirst) {
  Workbench bench;
  const engine::Plan& plan = *bench.become(monoFilters(11)).plan;
  EXPECT_THAT(lanesOfBanks(plan, Role::Filter), testing::ElementsAre(8, 3));
  EXPECT_EQ(plan.banks[1].sections, 6);
  EXPECT_EQ(plan.banks[2].sections, 2);
}

TEST(Compiler, AChainNeedsTwoBuffersHoweverLongItIs) {
  std::string nodes;
  std::string chain = "in";
  for (int index = 0; index < 30; ++index) {
    nodes += fmt::format("f{} = {{ type = 'peak' }}\n", index);
    chain += fmt::format(" -> f{}", index);
  }
  Workbench bench;
  const engine::Plan& plan = *bench.become(graphOf(nodes, "'" + chain + " -> out'", 8)).plan;
  EXPECT_EQ(plan.audio.size(), 2 * dsp::kMaxChunk * dsp::kLanes);
  EXPECT_TRUE(plan.banks[1].hasOneStraightFeed && plan.banks[1].feedsOnlyTheNext);
}

TEST(Compiler, ABankThatStaysKeepsItsMemoryAndALaneThatMovesTakesItsStateAlong) {
  Workbench bench;
  const engine::Plan& first = *bench.become(monoFilters(3)).plan;
  const engine::Plan& same = *bench.become(monoFilters(3)).plan;
  EXPECT_EQ(same.banks[1].memory, first.banks[1].memory);
  EXPECT_THAT(same.inherited, testing::IsEmpty());

  const engine::Plan& grown = *bench.become(monoFilters(5)).plan;
  EXPECT_NE(grown.banks[1].memory, first.banks[1].memory);
  std::multiset<int> rows;
  for (const engine::StateCopy& copy : grown.inherited) rows.insert(copy.rows);
  EXPECT_THAT(rows, testing::ElementsAre(2, 2, 4));
}

TEST(Compiler, AProcessorThatSpansBanksIsCalledOnceWithAPlaceOfItsOwnForEachChannel) {
  Workbench bench;
  const engine::Plan& plan =
      *bench.become(graphOf("d = { type = 'delay' }", "'in -> d', 'd:20 -> out:1'", 20)).plan;
  EXPECT_THAT(lanesOfBanks(plan, Role::Processor), testing::ElementsAre(8, 8, 4));
  ASSERT_EQ(plan.calls.size(), 1U);
  std::set<const void*> places;
  for (const engine::Channel& channel : plan.calls[0].channels) places.insert({channel.samples, channel.memory});
  EXPECT_EQ(places.size(), 40U);
}

/// Follows what each buffer holds, bank by bank.
void expectEachFeedFindsItsSource(const engine::Plan& plan) {
  std::map<std::size_t, std::size_t> writers;
  ASSERT_EQ(plan.order.size(), plan.banks.size());
  for (const engine::Bank* next : plan.order) {
    const auto index = static_cast<std::size_t>(next - plan.banks.data());
    const engine::Bank& bank = *next;
    writers[bank.buffer] = index;
    for (const engine::Feed& feed : std::span(plan.feeds).subspan(bank.firstFeed, bank.feedCount))
      EXPECT_EQ(writers[plan.banks[feed.bank].buffer], feed.bank);
    for (std::size_t later = index; plan.banks[later].continuesPrevious; --later)
      EXPECT_EQ(writers[plan.banks[later - 1].buffer], later - 1);
  }
}

TEST(Compiler, NoBufferIsOverwrittenBeforeItsLastReaderWhateverIsFading) {
  Rig rig("", 10);
  Storm storm(7);
  Workbench bench;
  std::size_t mostBanks = 0;
  for (int step = 0; step < 400; ++step) {
    for (int bundle = 0; bundle < 5; ++bundle) rig.send(storm.next());
    const std::string config =
        "audio = { inputs = 10, outputs = 10 }\n" + model::writeGraph(rig.controller.graph());
    const engine::Plan& plan = *bench.become(config, 20, step * 700).plan;
    expectEachFeedFindsItsSource(plan);
    mostBanks = std::max(mostBanks, plan.banks.size());
  }
  EXPECT_GT(mostBanks, 12U);
}

}  // namespace
}  // namespace iird::test
