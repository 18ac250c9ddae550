// Neighbouring filters run as one cascade, unless something needs the sound between them.
#include <gtest/gtest.h>

#include <random>

#include "support/rig.hpp"

namespace iird::test {
namespace {

TEST(Joining, AndPartingChangeNoSound) {
  std::mt19937 bits(1);
  for (int draw = 0; draw < 30; ++draw) {
    const int length = 2 + static_cast<int>(bits() % 40);
    std::string config;
    std::string route = "in";
    for (int index = 0; index < length; ++index) {
      const char* kind = std::array{"'peak', gain = 3", "'allpass'", "'highshelf', gain = -3",
                                    "'bandstop', q = 9, order = 5"}[bits() % 4];
      config += fmt::format("nodes.n{} = {{ type = {}, freq = {} }}\n", index, kind, 20 + bits() % 9000);
      route += fmt::format(" -> n{}", index);
    }
    config += "nodes.in.level = -30\ngraph.routes = ['" + route + " -> out']";
    const int channels = std::array{1, 2, 3, 9}[bits() % 4];
    const int block = std::array{7, 32, 128}[bits() % 3];
    Rig parted(config, channels, block);
    Rig changing(config, channels, block);
    parted.controller.setProbing([](const std::string& /*name*/) { return engine::Probing::Meter; });
    for (int turn = 0; turn < 12; ++turn) {
      changing.controller.setProbing(
          [metered = fmt::format("n{}", bits() % (2 * length))](const std::string& name) {
            return name == metered ? engine::Probing::Meter : engine::Probing::None;
          });
      const std::string edit =
          fmt::format("/node/n{}/{} 5", bits() % length, turn % 2 == 0 ? "freq 700" : "level -1");
      for (Rig* rig : {&parted, &changing}) ASSERT_EQ(rig->send(edit), "");
      const int blocks = 1 + static_cast<int>(bits() % 1000) / block;
      const std::vector<float>& wanted = parted.run(blocks);
      const std::vector<float>& heard = changing.run(blocks);
      for (std::size_t at = 0; at < wanted.size(); ++at) ASSERT_NEAR(heard[at], wanted[at], 1e-8) << config;
    }
    EXPECT_NE(changing.out.back(), 0);
  }
}

}  // namespace
}  // namespace iird::test
