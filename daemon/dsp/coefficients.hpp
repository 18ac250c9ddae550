#pragma once

#include "design/types.hpp"

namespace iird::dsp {

/// A trapezoidal state-variable section folded into six numbers. With e = x - s2:
///
///     y  = Direct e + FromBand s1 + FromLow s2
///     s1 <- Decay s1 + Turn e
///     s2 <- s2 + Turn s1 + Rise e
///
/// The state never grows by itself, nor does it under any weighted mean of such sections.
enum Coefficient { kDecay, kTurn, kRise, kDirect, kFromBand, kFromLow, kCoefficients };

inline constexpr int kStates = 2;

inline void fold(const design::Section& section, double* out) {
  const auto& [g, k, high, band, low, firstOrder] = section;
  const double scale = 1 / (1 + g * (g + k));
  out[kDecay] = 2 * scale - 1;
  out[kTurn] = 2 * g * scale;
  out[kRise] = g * out[kTurn];
  out[kDirect] = (high + g * (band + g * low)) * scale;
  out[kFromBand] = (band - high * k + g * (low - high)) * scale;
  out[kFromLow] = low;
}

/// A section that changes nothing, to pad a lane that has fewer sections than its neighbours.
constexpr std::array<double, kCoefficients> neutralSection(bool parallel) {
  const double through = parallel ? 0 : 1;
  return {0, 0, 0, through, 0, through};
}

}  // namespace iird::dsp
