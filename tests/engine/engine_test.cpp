#include <gmock/gmock.h>

#include "support/rig.hpp"

namespace iird::test {
namespace {

constexpr const char* kLowpass =
    "nodes.lp = { type = 'lowpass', order = 8, freq = 3000 }\ngraph.routes = ['in -> lp -> out']";

/// Does the arithmetic that a decaying filter comes to, wherever the engine calls it.
class SubnormalWitness : public MemoryStorage {
 public:
  int channelsOf(const std::string& /*name*/) override { return 1; }
  std::unique_ptr<engine::Processor> play(const nodes::Playback& /*playback*/) override {
    return std::make_unique<Decay>(level);
  }

  volatile double level = 1;

 private:
  struct Decay : engine::Processor {
    explicit Decay(volatile double& shared) : level(shared) {}
    void process(const Work& /*work*/) override { level = level * 0.75; }
    volatile double& level;
  };
};

/// Subnormal numbers are what makes silence slow. Unless they are flushed, this decay sticks among them for ever.
TEST(Engine, ADecayEndsAtZeroAndNotAmongSubnormals) {
  SubnormalWitness witness;
  control::Controller controller(model::parseConfig("nodes.f = { type = 'file', file = 'x' }", "config", {}).graph,
                                 {}, 0, witness);
  for (int block = 0; block < 5000; ++block) controller.engine().process({}, 1);
  EXPECT_EQ(+witness.level, 0);
}

TEST(Engine, TheLastValueWinsWhenTheQueueIsFull) {
  Rig rig(kLowpass);
  for (std::size_t change = 0; change < 3 * engine::Engine::kQueueSize; ++change) {
    rig.send(fmt::format("/node/lp/freq {}", 100 + change));
    rig.controller.advance(0);
  }
  ASSERT_FALSE(rig.controller.engine().hasRoom());
  rig.send("/node/lp/freq 3000\n/sync 1");
  EXPECT_THAT(rig.run(100), testing::Pointwise(testing::FloatNear(1e-7F), Rig(kLowpass).run(100)));
  EXPECT_EQ(rig.inbox->take(), "/synced 1\n");
}

TEST(Engine, AChannelThatOverflowsLivesOn) {
  std::string nodes = "nodes.lp = { type = 'lowpass' }\n";
  std::string chain = "in";
  for (int index = 0; index < 120; ++index) {
    nodes += fmt::format("nodes.m{} = {{ type = 'mix' }}\n", index);
    chain += fmt::format(" -> m{}", index);
  }
  const std::string config = nodes + "graph.routes = ['" + chain + " -> lp -> out']";
  for (const int channels : {1, 8}) {
    Rig rig(config, channels);
    rig.send("/node/m*/level 60 0");
    EXPECT_THAT(rig.run(5), testing::Each(testing::AllOf(testing::Ge(-1), testing::Le(1))));
    rig.send("/node/m*/level 0 0");
    EXPECT_THAT(rig.run(50), testing::Pointwise(testing::FloatNear(1e-7F), Rig(config, channels).run(50)));
  }
}

#ifndef NDEBUG
TEST(EngineDeathTest, ACallFromTheWrongThreadIsCaught) {
  Rig rig(kLowpass);
  EXPECT_DEATH(engine::Fader(1, 0).move({}, 0, 0), "for the audio thread");
  const engine::AudioThreadScope onAudioThread;
  EXPECT_DEATH(rig.controller.advance(0), "for the control thread");
}
#endif

}  // namespace
}  // namespace iird::test
