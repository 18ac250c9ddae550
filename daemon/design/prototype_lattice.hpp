#pragma once

#include <optional>

#include "design/prototype.hpp"

namespace iird::design {

/// While ripple or attenuation glides, the prototype is solved only at fixed steps of it, and a cubic through the
/// nearest four gives it in between, to about a millionth. Real-time safe.
class PrototypeLattice {
 public:
  enum class Axis { Ripple, Attenuation };

  /// The ripple is given by its logarithm. The whole part of a place is its cell.
  static double placeOf(Axis axis, double value) { return value / stepOf(axis); }
  static std::array<double, 4> sharesAt(double fraction) {
    const double t = fraction;
    return {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2, -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6};
  }

  /// The four around a cell, with the other of the two values held. Nothing if they bend too sharply for a cubic.
  std::optional<std::array<const Prototype*, 4>> around(const Shape& shape, Axis axis, int cell, double other);

 private:
  struct Node {
    Axis axis = Axis::Ripple;
    int place = 0;
    double other = NAN;
    Prototype prototype;
  };

  static double stepOf(Axis axis) { return axis == Axis::Ripple ? 0.125 : 1; }

  std::array<Node, 4> nodes_;
  bool isSmooth_ = false;
};

}  // namespace iird::design
