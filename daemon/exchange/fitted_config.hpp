#pragma once

#include "exchange/curve.hpp"
#include "nodes/limits.hpp"

#include <optional>

namespace iird::exchange {

struct FitWishes {
  int bands = 10;
  bool correct = false;
  double rate = kDefaultRate;
  std::optional<double> lowest;
  std::optional<double> highest;
  std::optional<double> largestBoost;
  std::optional<double> level;      ///< to correct towards; absent for that of the range
  std::optional<double> smoothing;  ///< in parts of an octave
};

struct FittedConfig {
  std::string config;
  std::string report;  ///< how close the bands come
  Curve target;
  Curve result;
  Curve measured;  ///< empty unless it was corrected
  std::vector<std::string> notes;
};

/// Whether a curve is so loud that it can only be a measurement, and no wish for a filter.
bool isMeasurement(const Curve& curve, const FitWishes& wishes);

/// Bands that follow a curve, or correct it towards `target`, which is flat if it is empty. Throws a Refusal.
FittedConfig fitConfig(const Curve& curve, const Curve& target, const FitWishes& wishes);

}  // namespace iird::exchange
