#pragma once

#include "design/types.hpp"

namespace iird::design {

// Roots of polynomials that are too ill-conditioned for double precision. Each list has one root of every
// conjugate pair (the upper one) and every real root, with an imaginary part of exactly 0. Not real-time safe.

/// The roots of the reverse Bessel polynomial: the poles of the filter with a delay of 1 s.
std::vector<Complex> besselRoots(int order);

/// A numerator as leading coefficient and roots.
struct Factored {
  double lead = 0;
  std::vector<Complex> roots;
};

/// The numerator, in s, of the sum of these sections over the product of their monic denominators.
Factored numeratorOfSum(std::span<const Section> sections);

}  // namespace iird::design
