#pragma once

#include <span>

#include "dsp/coefficients.hpp"
#include "dsp/kernels.hpp"

// Filters at rest run in forms that take fewer operations than the folded one, and that cannot glide.
// Between chunks their state is that of the folded form. Everything here is real-time safe.
namespace iird::dsp {

/// Sections that share one loop, so that each works while the others wait for their results.
inline constexpr int kGroupSize = 4;

/// For a bank with one signal in each lane: [section][these][lane].
/// Signal and state are rescaled so that two coefficients become 1, which leaves five multiply-adds and a
/// subtraction:
///
///     y = e + FromBand s1 + FromLow s2      s2 <- s2 + Turn s1 + Rise e      s1 <- Decay s1 + e
namespace scaled {
enum Row { kDecay, kTurn, kRise, kFromBand, kFromLow, kBandIn, kLowIn, kBandOut, kLowOut, kGain, kRows };
}

/// For a bank with too few signals to fill a vector: [lane][section]. A step takes eight frames of one signal.
///
/// The two states alternate along a vector. Each matrix is split into the part that meets the lane's own element
/// and the part that meets its neighbour's.
struct alignas(kLanes * sizeof(double)) BlockSection {
  static constexpr int kFrames = 8;
  using Row = std::array<double, kFrames>;
  using Split = std::array<Row, 2>;

  std::array<double, 2 * kFrames> impulse;  ///< zeros, and then the response
  Split outputFromState;
  Split stateFromInput;
  Split stateFromState;
  std::array<double, kCoefficients> folded;
};

void prepareScaled(std::span<const LanePath> lanes, int sections, bool parallel, double* rows);

void prepareBlocks(std::span<const LanePath> lanes, int sections, BlockSection* blocks);

}  // namespace iird::dsp
