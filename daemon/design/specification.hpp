#pragma once

#include "design/types.hpp"

namespace iird::design {

/// Edges in Hz: one each for a low-pass or high-pass, two each for a band. With a tuning's ripple and attenuation
/// they make a mask.
struct Specification {
  std::vector<double> pass;
  std::vector<double> stop;

  bool operator==(const Specification&) const = default;
};

/// Sets order, frequency and bandwidth so that the filter meets the mask, with its pass edges exactly on it.
/// Throws a Refusal that says what can be reached.
void fit(Filter& filter, const Specification& specification);

}  // namespace iird::design
