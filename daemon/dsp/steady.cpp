#include "dsp/steady.hpp"

#include <algorithm>
#include <cmath>

namespace iird::dsp {
namespace {

/// A section with no direct path gets one at -600 dB, so that it can be divided by.
constexpr double kLeastDirect = 1e-30;

void prepareBlock(const double* folded, BlockSection& block) {
  constexpr int kFrames = BlockSection::kFrames;
  std::copy_n(folded, kCoefficients, block.folded.begin());
  std::array<double, kStates> state{};
  for (int frame = 0; frame < kFrames; ++frame) {
    block.impulse[frame] = 0;
    block.impulse[kFrames + frame] = step(folded, frame == 0 ? 1 : 0, state[0], state[1]);
    const int source = kFrames - 1 - frame;  // an impulse there leaves this state at the end of the step
    block.stateFromInput[0][source] = state[source % 2];
    block.stateFromInput[1][source ^ 1] = state[1 - source % 2];
  }
  for (int which = 0; which < kStates; ++which) {
    state = {};
    state[which] = 1;
    for (int frame = 0; frame < kFrames; ++frame)
      block.outputFromState[(frame + which) % 2][frame] = step(folded, 0, state[0], state[1]);
    for (int lane = 0; lane < kFrames; ++lane) block.stateFromState[(lane + which) % 2][lane] = state[lane % 2];
  }
}

}  // namespace

void prepareScaled(std::span<const LanePath> lanes, int sections, bool parallel, double* rows) {
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    double gain = 1;  // what the signal has been divided by so far
    for (int section = 0; section < sections; ++section) {
      if (parallel || section % kGroupSize == 0) gain = 1;
      const double* c = lanes[lane].section(section, parallel);
      const double direct = std::abs(c[kDirect]) < kLeastDirect ? kLeastDirect : c[kDirect];
      const double turn = c[kTurn];
      const std::array<double, scaled::kRows> values{c[kDecay],
                                                     turn * turn,
                                                     c[kRise],
                                                     c[kFromBand] * turn / direct,
                                                     c[kFromLow] / direct,
                                                     turn == 0 ? 0 : 1 / (gain * turn),
                                                     1 / gain,
                                                     gain * turn,
                                                     gain,
                                                     gain * direct};
      for (int row = 0; row < scaled::kRows; ++row)
        rows[(section * scaled::kRows + row) * kLanes + lane] = values[row];
      gain *= direct;
    }
  }
}

void prepareBlocks(std::span<const LanePath> lanes, int sections, BlockSection* blocks) {
  for (const LanePath& lane : lanes) {
    for (int section = 0; section < sections; ++section) prepareBlock(lane.section(section, false), *blocks++);
  }
}

}  // namespace iird::dsp
