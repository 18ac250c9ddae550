#include "dsp/steady.hpp"

#include <algorithm>
#include <cmath>

namespace iird::dsp {
namespace {

/// A section with no direct path gets one at -600 dB, so that it can be divided by.
constexpr double kLeastDirect = 1e-30;

int partsOf(int whole, int part) { return (whole + part - 1) / part; }

}  // namespace

void prepareScaled(std::span<const LanePath> lanes, int sections, bool parallel, double* rows) {
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    for (int section = 0; section < sections; ++section) {
      const double* c = lanes[lane].section(section, parallel);
      const double direct = std::abs(c[kDirect]) < kLeastDirect ? kLeastDirect : c[kDirect];
      const double turn = c[kTurn];
      const std::array<double, scaled::kRows> values{c[kDecay],
                                                     turn * turn,
                                                     c[kRise],
                                                     c[kFromBand] * turn / direct,
                                                     c[kFromLow] / direct,
                                                     turn,
                                                     turn == 0 ? 0 : 1 / turn,
                                                     direct,
                                                     1 / direct};
      for (int row = 0; row < scaled::kRows; ++row)
        rows[(section * scaled::kRows + row) * kLanes + lane] = values[row];
    }
  }
}

bool isFasterAcross(int vectorWidth, int signals, int sections, int frames) {
  // In half cycles, for a step of one loop. One with few vectors waits for its results.
  const auto stepOf = [](int vectors, int each) { return std::max(vectors * each, 17); };
  const int vectors = partsOf(sections, vectorWidth);
  const int inGroup = std::min(vectors, kGroupSize);
  const int across =
      partsOf(vectors, kGroupSize) * stepOf(inGroup, 6) * (frames + 2 * inGroup * vectorWidth) + 16 * sections;
  const int sideBySide = partsOf(sections, kGroupSize) * stepOf(std::min(sections, kGroupSize), 6) * frames;
  return signals * across < partsOf(signals, vectorWidth) * sideBySide;
}

}  // namespace iird::dsp
