#include "patch/morph/coherent_path.hpp"

#include <algorithm>

#include "design/types.hpp"

namespace iird::patch {
namespace {

using design::kPi;
using Eigen::ArrayXd;

/// The integral of ln coth(t / 2) from 0 to x, to four digits. `decay` is exp(-x).
double bodeIntegral(double x, double decay) {
  const double square = x * x;
  if (x < 1.2) return x * (1 - std::log(x / 2) + square * (1.0 / 36 - square * 7 / 7200));
  return kPi * kPi / 4 - 2 * decay * (1 + decay * decay * (1.0 / 9 + decay * decay / 25));
}

/// Bode's relation between the slope of a magnitude and its least phase, for a magnitude that runs straight from
/// point to point of the grid, and on past its ends.
class MinimumPhase {
 public:
  explicit MinimumPhase(const ArrayXd& grid)
      : steps_(grid.tail(grid.size() - 1) - grid.head(grid.size() - 1)), integrals_(grid.size(), grid.size()) {
    const ArrayXd frequencies = grid.exp();
    for (Eigen::Index upper = 0; upper < grid.size(); ++upper) {
      integrals_(upper, upper) = 0;
      for (Eigen::Index lower = 0; lower < upper; ++lower) {
        integrals_(lower, upper) = bodeIntegral(grid[upper] - grid[lower], frequencies[lower] / frequencies[upper]);
        integrals_(upper, lower) = -integrals_(lower, upper);
      }
    }
  }

  ArrayXd of(const ArrayXd& magnitude) const {
    const Eigen::Index count = steps_.size();
    const ArrayXd level = magnitude.max(1e-300).log();
    const ArrayXd slopes = (level.tail(count) - level.head(count)) / steps_;
    Eigen::VectorXd bends = Eigen::VectorXd::Zero(count + 1);
    bends.segment(1, count - 1) = slopes.head(count - 1) - slopes.tail(count - 1);
    return (integrals_ * bends).array() / kPi + (slopes[0] + slopes[count - 1]) * kPi / 4;
  }

 private:
  ArrayXd steps_;
  Eigen::MatrixXd integrals_;
};

ArrayXd wrapped(const ArrayXd& phase) { return phase - 2 * kPi * (phase / (2 * kPi)).round(); }

class PathFinder {
 public:
  PathFinder(const ArrayXd& grid, const GridResponse& from, const GridResponse& to, const ArrayXd& scale)
      : from_(from),
        to_(to),
        scale_(scale),
        fromMagnitude_(from.exact.abs2().sqrt()),
        toMagnitude_(to.exact.abs2().sqrt()),
        minimumPhase_(grid),
        excess_(from.exact.arg() - minimumPhase_.of(from.blurred)),
        excessChange_(wrapped(to.exact.arg() - minimumPhase_.of(to.blurred) - excess_)) {}

  CoherentPath find() {
    constexpr double kRadiansApart = 0.4;
    constexpr double kMostSteps = 128;
    constexpr double kEnd = 6.4;  // a share of 1e-130, which is below the stop band of any filter
    stations_.push_back(stationAt(-kEnd));
    reach(stationAt(kEnd));
    const double length = std::max(stations_.back().travelled, kRadiansApart);
    const auto steps = static_cast<int>(std::min(std::ceil(length / kRadiansApart), kMostSteps));
    CoherentPath path{Eigen::MatrixXcd(scale_.size(), steps + 1), {}, length};
    auto next = stations_.begin() + 1;
    for (int step = 0; step <= steps; ++step) {
      const double travelled = stations_.back().travelled * step / steps;
      while (next->travelled < travelled && next + 1 != stations_.end()) ++next;
      const Station& last = next[-1];
      const double part = (travelled - last.travelled) / std::max(next->travelled - last.travelled, 1e-300);
      const ArrayXd magnitude = last.magnitude + part * (next->magnitude - last.magnitude);
      const ArrayXd phase = last.phase + part * (next->phase - last.phase);
      for (Eigen::Index row = 0; row < phase.size(); ++row)
        path.responses(row, step) = std::polar(magnitude[row], phase[row]);
      path.shares.push_back(std::lerp(last.share, next->share, part));
    }
    return path;
  }

 private:
  struct Station {
    double place;
    double share;
    ArrayXd magnitude;
    ArrayXd phase;
    double travelled = 0;
  };

  /// Even a share of a millionth turns the phase, by filling a stop band, so places crowd towards both ends.
  Station stationAt(double place) const {
    const double share = 1 / (1 + std::exp(-std::sinh(place)));
    const double rest = 1 / (1 + std::exp(std::sinh(place)));
    const ArrayXd blurred = rest * from_.blurred + share * to_.blurred;
    // What an all-pass has beyond the least phase turns the short way, as its filter comes to outweigh the other.
    const ArrayXd excess = excess_ + excessChange_ * share * to_.blurred / blurred.max(1e-300);
    return {place, share, rest * fromMagnitude_ + share * toMagnitude_, minimumPhase_.of(blurred) + excess};
  }

  double distance(const Station& one, const Station& other) const {
    const ArrayXd turn = (one.magnitude + other.magnitude) / 2 * (one.phase - other.phase);
    return std::sqrt((((one.magnitude - other.magnitude).square() + turn.square()) / scale_.square()).maxCoeff());
  }

  void reach(Station goal) {
    constexpr double kFarthest = 0.7;
    constexpr double kNearest = 0.02;
    while (distance(stations_.back(), goal) > kFarthest && goal.place - stations_.back().place > kNearest)
      reach(stationAt((stations_.back().place + goal.place) / 2));
    goal.travelled = stations_.back().travelled + distance(stations_.back(), goal);
    stations_.push_back(std::move(goal));
  }

  const GridResponse& from_;
  const GridResponse& to_;
  const ArrayXd& scale_;
  const ArrayXd fromMagnitude_;
  const ArrayXd toMagnitude_;
  const MinimumPhase minimumPhase_;
  const ArrayXd excess_;
  const ArrayXd excessChange_;
  std::vector<Station> stations_;
};

}  // namespace

CoherentPath coherentPath(const ArrayXd& grid, const GridResponse& from, const GridResponse& to,
                          const ArrayXd& scale) {
  constexpr double kHarmlessLoss = 0.05;
  const ArrayXd loss =
      (from.exact.abs2().sqrt() + to.exact.abs2().sqrt() - (from.exact + to.exact).abs2().sqrt()) / 2;
  if ((loss > kHarmlessLoss * scale).any()) return PathFinder(grid, from, to, scale).find();
  CoherentPath ends{Eigen::MatrixXcd(grid.size(), 2), {0, 1}};
  ends.responses << from.exact.matrix(), to.exact.matrix();
  return ends;
}

}  // namespace iird::patch
