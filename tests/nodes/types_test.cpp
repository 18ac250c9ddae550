// What each type states about itself is what its runner does.
#include <gmock/gmock.h>

#include "design/transform.hpp"
#include "support/rig.hpp"

namespace iird::test {
namespace {

constexpr const char* kKeysOfEveryType =
    "subsample = true, target_freq = 900, family = 'elliptic', order = 3, freq = 2000, q = 2, gain = -7, delay = "
    "1.26, sos = [0.3, 0.2, 0.1, 1, -0.4, "
    "0.2]";

design::Complex spectrumAt(const std::vector<float>& samples, double radians) {
  design::Complex sum;
  for (std::size_t frame = 0; frame < samples.size(); ++frame)
    sum += std::polar(1.0, -radians * static_cast<double>(frame)) * static_cast<double>(samples[frame]);
  return sum;
}

TEST(Types, AnImpulseThroughEachGivesTheResponseAndLatencyThatItStates) {
  int measured = 0;
  for (const nodes::NodeType* type : nodes::types()) {
    if (!type->response) continue;
    Rig rig(fmt::format("nodes.n = {{ type = '{}', {} }}\ngraph.routes = ['in -> n -> out']", type->name(),
                        kKeysOfEveryType),
            1, 8192);
    std::ranges::fill(rig.in, 0.0F);
    rig.in[0] = 0.5;
    const std::vector<float>& heard = rig.run(1);
    const nodes::Node& node = rig.controller.graph().node("n");
    for (const double radians : {0.01, 0.2, 0.26, 2.0}) {
      design::Complex stated = std::polar(0.5, -radians * type->latency(node, kDefaultRate));
      for (const design::Section& section : type->response(node, kDefaultRate))
        stated *= section.at({0, std::tan(radians / 2)});
      EXPECT_LT(std::abs(spectrumAt(heard, radians) - stated), 1e-5) << type->name() << " at " << radians;
    }
    EXPECT_EQ(type->cost(node, 1, kDefaultRate).sections, type->response(node, kDefaultRate).size())
        << type->name();
    ++measured;
  }
  EXPECT_GE(measured, 15);
}

TEST(Types, ReleasedWordsKeepTheirPlaces) {
  const nodes::Spellings released{"lowpass",   "highpass", "bandpass", "bandstop", "peak",   "lowshelf",
                                  "highshelf", "notch",    "allpass",  "sos",      "mix",    "delay",
                                  "noise",     "pink",     "sine",     "impulse",  "file",   "limiter",
                                  "tilt",      "linkwitz", "lfo",      "follower", "control"};
  ASSERT_GE(nodes::types().size(), released.size());
  for (std::size_t place = 0; place < released.size(); ++place)
    EXPECT_EQ(nodes::types()[place]->name(), released[place]);
}

}  // namespace
}  // namespace iird::test
