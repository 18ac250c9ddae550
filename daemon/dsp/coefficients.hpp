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

/// A state beyond this has overflowed, and starts afresh so that its channel lives on.
inline constexpr double kLargestState = 1e100;

inline void fold(const design::Section& section, double* out) {
  const auto [g, k, high, band, low, firstOrder] = section;
  const double scale = 1 / (1 + g * (g + k));
  out[kDecay] = 2 * scale - 1;
  out[kTurn] = 2 * g * scale;
  out[kRise] = g * out[kTurn];
  out[kDirect] = (high + g * (band + g * low)) * scale;
  out[kFromBand] = (band - high * k + g * (low - high)) * scale;
  out[kFromLow] = low;
}

/// One sample of one section.
inline double step(const double* c, double x, double& s1, double& s2) {
  const double e = x - s2;
  const double y = c[kDirect] * e + c[kFromBand] * s1 + c[kFromLow] * s2;
  s2 += c[kTurn] * s1 + c[kRise] * e;
  s1 = c[kDecay] * s1 + c[kTurn] * e;
  return y;
}

}  // namespace iird::dsp
