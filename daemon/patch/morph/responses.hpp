#pragma once

#include <Eigen/Core>

#include "patch/morph/morph.hpp"

// What the filters of a morph do to steady tones. Frequencies are tan(pi f / rate), on which axis a digital section
// is an analog one.

namespace iird::patch {

/// The logarithms of rising frequencies, close enough to follow every resonance and notch, and reaching far past
/// them.
Eigen::ArrayXd frequencyGrid(const std::vector<MorphFilter>& filters);

/// For each of these points of the s-plane, the response of each signal that has a weight, filter after filter.
Eigen::MatrixXcd signalResponses(const std::vector<MorphFilter>& filters, const Eigen::ArrayXcd& points);

/// How far each frequency of a grid is from the nearest of a filter's poles.
struct PoleDistances {
  PoleDistances(const Eigen::ArrayXd& grid, const MorphFilter& filter, double rate);

  Eigen::ArrayXd hertz;
  Eigen::ArrayXd bands;  ///< in the ear's critical bands, roughly
};

/// How a filter's states go on by themselves.
struct FreeMotion {
  explicit FreeMotion(const MorphFilter& filter);

  /// What the weighted sum of its signals makes of a state that it had `frames` earlier.
  Eigen::RowVectorXd readout(const Eigen::VectorXd& weights, std::int64_t frames);

 private:
  std::vector<Eigen::MatrixXd> steps_;  ///< over 1, 2, 4... frames
  Eigen::RowVectorXd output_;
};

}  // namespace iird::patch
