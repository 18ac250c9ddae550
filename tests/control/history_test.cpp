#include <gmock/gmock.h>

#include "support/rig.hpp"
#include "support/storm.hpp"

namespace iird::test {
namespace {

constexpr const char* kChain = "nodes.lp.type = 'lowpass'\ngraph.routes = ['in -> lp -> out']";

void pauseBetweenGestures(Rig& rig) { rig.run(1 + 30000 / rig.block); }

TEST(History, ADragIsOneStep) {
  Rig rig(kChain);
  for (const int first : {200, 400}) {
    for (int freq = first; freq <= first + 100; ++freq) {
      rig.send(fmt::format("/node/lp/freq {}", freq));
      rig.send(fmt::format("/node/lp/level {}", -freq / 100.0));  // the other axis of a pad
      rig.run(8);
    }
    pauseBetweenGestures(rig);
  }
  rig.send("/undo");
  EXPECT_EQ(rig.send("/node/lp/freq\n/node/lp/level"), "/node/lp/freq 300\n/node/lp/level -3\n");
  rig.send("/undo");
  EXPECT_EQ(rig.controller.graph(), rig.config.graph);
  EXPECT_THAT(rig.send("/undo"), testing::HasSubstr("nothing to undo"));
}

TEST(History, AnEditEndsWhatCouldBeRedone) {
  Rig rig(kChain);
  for (const char* line : {"/node/lp/freq 200", "/undo", "/node/lp/order 3"}) EXPECT_EQ(rig.send(line), "");
  EXPECT_THAT(rig.send("/redo"), testing::HasSubstr("nothing to redo"));
}

class HistoryStorm : public testing::TestWithParam<unsigned> {};

TEST_P(HistoryStorm, UndoAndRedoPassThroughEveryGraphThatThereWas) {
  Rig rig("", 2, 1024);
  Storm storm(GetParam());
  std::vector<model::Graph> graphs{rig.controller.graph()};
  for (int step = 0; step < 150; ++step) {
    rig.send(storm.next() + "\n/cancel");
    if (rig.controller.graph() == graphs.back()) continue;
    graphs.push_back(rig.controller.graph());
    pauseBetweenGestures(rig);
  }
  ASSERT_GT(graphs.size(), 10U);
  for (std::size_t index = graphs.size() - 1; index-- > 0;) {
    rig.send("/undo");
    ASSERT_EQ(model::writeGraph(rig.controller.graph()), model::writeGraph(graphs[index]));
  }
  for (std::size_t index = 1; index < graphs.size(); ++index) {
    rig.send("/redo");
    ASSERT_EQ(model::writeGraph(rig.controller.graph()), model::writeGraph(graphs[index]));
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, HistoryStorm, testing::Range(0U, 10U));

}  // namespace
}  // namespace iird::test
