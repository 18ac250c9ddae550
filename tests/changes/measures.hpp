#pragma once

#include <optional>

#include "cases.hpp"

namespace iird::test {

/// In dB, as docs/performance.md defines them. A case may have no tone for a dip or for a leak.
struct Measures {
  std::optional<double> dip;
  double overshoot = 0;
  std::optional<double> leak;
  double click = 0;
  double lateness = 0;  ///< ms by which the change outlasted its time
};

/// Plays the case on a settled input. Nothing if the daemon refuses it or warns that it aliases, or if an order is
/// too high.
std::optional<Measures> measure(const Case& change, unsigned seed, int highestOrder);

}  // namespace iird::test
