#pragma once

#include <optional>
#include <vector>

#include "design/types.hpp"

namespace iird::exchange {

/// A peak or a shelf, with the cookbook's q.
struct Band {
  design::Type type;
  double frequency;
  double gain;
  double q;
};

struct FitTask {
  std::vector<double> frequencies;  ///< evenly spaced in pitch
  std::vector<double> wanted;       ///< dB
  int bands = 0;
  double rate = 0;
  std::optional<double> largestBoost;  ///< of all the bands together, at any frequency
  bool levelIsFree = true;             ///< otherwise the bands alone have to follow the curve
  /// It corrects a speaker. So the bands are to be those that a person would set: none that boosts more than all
  /// may, none that undoes another, none of little use, and none that reaches far outside the frequencies.
  bool isCorrection = false;
};

struct Fit {
  std::vector<Band> bands;  ///< fewer than were asked for, if more would not help
  double level = 0;
  std::vector<double> result;  ///< dB at the task's frequencies, with the level
  double peak = 0;             ///< the most that the bands boost anywhere
};

/// Adds one band at a time where it helps most, and adjusts them all by least squares after each. So a fit with
/// more bands begins as the one with fewer, and is never worse.
Fit fitBands(const FitTask& task);

}  // namespace iird::exchange
