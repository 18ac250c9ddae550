#pragma once

#include "design/prototype.hpp"

namespace iird::design {

/// Makes the sections of one shape at any tuning. The engine and every report use this one path.
class Designer {
 public:
  /// Not real-time safe. The filter must have passed checkRealisable().
  explicit Designer(const Filter& filter);

  /// Real-time safe. Solves the prototype again only if ripple or attenuation has moved.
  void design(const Tuning& tuning, Sections& sections);

  /// Whether the sections' outputs add up. Otherwise each feeds the next.
  /// It is solved again if one of these has changed, and stays where it is.
  const Prototype& prototypeFor(double ripple, double attenuation);
  const Shape& shape() const { return shape_; }
  bool parallel() const { return shape_.method != Method::Bilinear; }

 private:
  Shape shape_;
  double rate_;
  double ripple_;
  double attenuation_;
  Prototype prototype_;
};

constexpr bool usesRipple(Family family) { return family == Family::Chebyshev || family == Family::Elliptic; }
constexpr bool usesAttenuation(Family family) {
  return family == Family::InverseChebyshev || family == Family::Elliptic;
}

/// What a resonant filter does to the damping of a Butterworth's sharpest section, so that its gain at the cutoff
/// is q.
inline double resonanceFactor(const Tuning& tuning) {
  return tuning.bandwidth / tuning.frequency / std::numbers::sqrt2;
}

/// Resets whatever the type and family do not use, so that filters which sound the same compare equal.
Filter withoutUnused(Filter filter);

/// Throws a Refusal with the reason if the filter cannot be made, or cannot be run in double precision.
void checkRealisable(const Filter& filter);

/// How many sections it has.
int sectionCount(const Shape& shape);

/// The sections that the engine runs.
Sections sectionsOf(const Filter& filter);

/// The same filter as a cascade, whatever its method.
Sections cascadeOf(const Filter& filter);

/// The analog cascade that an impulse- or step-invariant filter samples.
Sections analogOf(const Filter& filter);

}  // namespace iird::design
