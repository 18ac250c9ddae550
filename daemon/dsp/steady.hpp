#pragma once

#include <span>

#include "dsp/coefficients.hpp"
#include "dsp/kernels.hpp"

// Filters at rest run in a form that takes fewer operations than the folded one, and that cannot glide.
// Between chunks their state is that of the folded form. Everything here is real-time safe.
namespace iird::dsp {

/// Sections that share one loop, so that each works while the others wait for their results.
inline constexpr int kGroupSize = 4;

/// For a bank with one signal in each lane: [section][these][lane].
/// Signal and state are rescaled so that two coefficients become 1, which leaves five multiplications:
///
///     y = e + FromBand s1 + FromLow s2      s2 <- s2 + Turn s1 + Rise e      s1 <- Decay s1 + e
///
/// So s1 has been divided by BandScale, and y by Gain.
namespace scaled {
enum Row { kDecay, kTurn, kRise, kFromBand, kFromLow, kBandScale, kInverseBandScale, kGain, kInverseGain, kRows };
inline constexpr std::array<double, kRows> kThrough{0, 0, 0, 0, 1, 0, 0, 1, 1};
}  // namespace scaled

void prepareScaled(std::span<const LanePath> lanes, int sections, bool parallel, double* rows);

/// Whether a cascade runs faster with its sections across the lanes, one signal after another.
bool isFasterAcross(int vectorWidth, int signals, int sections, int frames);

}  // namespace iird::dsp
