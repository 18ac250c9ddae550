#include <gtest/gtest.h>

#include "support/rig.hpp"
#include "support/storm.hpp"

namespace iird::test {
namespace {

TEST(Config, AnyLiveGraphIsWrittenSoThatItReadsBackTheSame) {
  Rig rig("");
  Storm storm(1);
  for (int step = 0; step < 4000; ++step) {
    rig.send(storm.next());
    rig.run(1);
    if (step % 10 != 0) continue;
    const std::string text = model::writeGraph(rig.controller.graph());
    const model::Graph read = model::parseConfig(text, "saved", {}).graph;
    ASSERT_EQ(model::writeGraph(read), text);
    for (const auto& [name, node] : read.nodes) {
      for (const model::Parameter& row : model::parameters()) {
        if (!model::has(node.type(), row.key)) continue;
        ASSERT_EQ(node.get(row.key, 48000), rig.controller.graph().node(name).get(row.key, 48000))
            << row.name() << " of " << name << " in\n"
            << text;
      }
    }
  }
}

TEST(Config, TheTableIsInTheOrderOfItsKeys) {
  ASSERT_EQ(model::parameters().size(), model::kKeyCount);
  for (const model::Parameter& row : model::parameters()) EXPECT_EQ(&model::parameter(row.key), &row);
}

}  // namespace
}  // namespace iird::test
