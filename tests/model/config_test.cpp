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
      for (const nodes::Parameter* row : nodes::parameters()) {
        if (!node.has(*row)) continue;
        ASSERT_EQ(node.get(*row, 48000), rig.controller.graph().node(name).get(*row, 48000))
            << row->name() << " of " << name << " in\n"
            << text;
      }
    }
  }
}

}  // namespace
}  // namespace iird::test
