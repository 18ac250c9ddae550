#pragma once

#include <Eigen/Core>
#include <vector>

namespace iird::patch {

/// A response on a frequency grid.
struct GridResponse {
  Eigen::ArrayXcd exact;
  Eigen::ArrayXd blurred;  ///< its magnitude, with each notch as wide as the grid can follow
};

/// Responses at even distances on the way from one filter to another.
struct CoherentPath {
  Eigen::MatrixXcd responses;  ///< a column each, the two ends included
  std::vector<double> shares;  ///< for each, how much of its magnitude is the second filter's
  double length = 1;  ///< the farthest that a tone at full level moves: about its turn of phase, in radians
};

/// Every magnitude on the path lies on the straight line between the two filters' own, so nothing cancels, and the
/// phase is the least that such a magnitude allows, so a causal filter can have it. Where the plain crossfade is as
/// good, the path is just its ends. `scale` is the size against which a change counts, at each frequency.
CoherentPath coherentPath(const Eigen::ArrayXd& grid, const GridResponse& from, const GridResponse& to,
                          const Eigen::ArrayXd& scale);

}  // namespace iird::patch
