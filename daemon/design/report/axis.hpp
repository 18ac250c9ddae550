#pragma once

#include <string>
#include <vector>

namespace iird::design {

/// One direction of a plot.
struct Axis {
  double lowest = 0;
  double highest = 1;
  bool logarithmic = false;

  /// A linear axis that covers these values and ends on round numbers.
  static Axis around(double lowest, double highest, int steps);

  /// From 0 at `lowest` to 1 at `highest`.
  double shareOf(double value) const;
  /// Round values for about this many grid lines.
  std::vector<double> ticks(int count) const;
  /// Such as "0.5", "200" or "2k".
  std::string label(double value) const;
};

}  // namespace iird::design
