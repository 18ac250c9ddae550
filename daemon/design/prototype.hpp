#pragma once

#include "design/types.hpp"

namespace iird::design {

/// One factor of an analog low-pass, with unity gain at 0 Hz:
/// (1 + zero s^2) / (1 + k s / w + s^2 / w^2), or 1 / (1 + s / w).
struct Stage {
  double w = 1;
  double k = 2;
  double zero = 0;
  bool firstOrder = false;

  static Stage ofPole(Complex pole, double zero = 0) {
    const double w = std::sqrt(std::norm(pole));
    return {w, -2 * pole.real() / w, zero, false};
  }
  static Stage ofRealPole(double pole) { return {-pole, 2, 0, true}; }
};

/// An analog low-pass with its cutoff at 1 rad/s. Stages are in order of rising Q.
struct Prototype {
  FixedList<Stage, kMaxOrder / 2> stages;
  double gain = 1;  ///< at 0 Hz

  double magnitudeAt(double w) const;
  /// Makes what was at `w` the cutoff.
  void moveCutoffTo(double w);
};

inline constexpr double kHalfPowerDb = 3.010299956639812;

/// The epsilon of a loss in dB: |H|^2 = 1 / (1 + epsilon^2).
inline double epsilonOf(double loss) { return std::sqrt(std::expm1(loss * std::numbers::ln10 / 10)); }

/// Real-time safe, except for the first Bessel prototype of each order, whose roots are found and kept.
Prototype solvePrototype(const Shape& shape, double ripple, double attenuation);

/// The frequency at which that prototype's transition band passes `loss` dB.
double prototypeEdge(const Shape& shape, double ripple, double attenuation, double loss);

}  // namespace iird::design
