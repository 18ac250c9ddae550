#include "patch/morph/morph.hpp"

#include <Eigen/Cholesky>
#include <tuple>
#include <utility>

#include "patch/morph/coherent_path.hpp"
#include "patch/morph/responses.hpp"
#include "patch/morph/timing.hpp"

namespace iird::patch {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Real parts above imaginary ones, each row times its weight.
MatrixXd stacked(const MatrixXcd& responses, const ArrayXd& weights) {
  MatrixXd rows(2 * responses.rows(), responses.cols());
  rows << weights.matrix().asDiagonal() * responses.real(), weights.matrix().asDiagonal() * responses.imag();
  return rows;
}

/// The mix of `signals` that is nearest to each of `goals`. `ridge` is the price of large terms that cancel.
MatrixXd leastSquares(const MatrixXd& signals, const MatrixXd& goals, double ridge) {
  MatrixXd products = signals.transpose() * signals;
  products.diagonal() += (ridge * signals.cwiseAbs2().colwise().maxCoeff().transpose().array() + 1e-200).matrix();
  return products.llt().solve(signals.transpose() * goals);
}

struct Wait {
  double errorLeft = 0;  ///< if even the longest is too short
  double milliseconds = 0;

  bool operator<(const Wait& other) const {
    return std::tie(errorLeft, milliseconds) < std::tie(other.errorLeft, other.milliseconds);
  }
};

class Planner {
 public:
  explicit Planner(const MorphTask& task)
      : task_(task),
        grid_(frequencyGrid(task.filters)),
        signals_(signalResponses(task.filters, grid_.exp() * design::Complex(0, 1))),
        from_(VectorXd::Map(task.from.data(), signals_.cols())),
        to_(VectorXd::Map(task.to.data(), signals_.cols())) {
    // An error counts against a tone's level, or against these if that is less: in waiting, and in fitting.
    constexpr double kQuiet = 0.07;
    constexpr double kVeryQuiet = 0.02;
    const ArrayXd before = (signals_ * from_).array().abs2().sqrt();
    const ArrayXd after = (signals_ * to_).array().abs2().sqrt();
    spacing_ << grid_.tail(grid_.size() - 1) - grid_.head(grid_.size() - 1), 0;
    scale_ = before.max(after).max(kQuiet);
    care_ = 1 / before.max(after).max(kVeryQuiet);
    passed_ = before.min(after);
    tolerance_ = 0.6 * scale_ - 0.42 * passed_;  // 4 dB over a tone, or 1.5 dB if both pass it
    // The error rings at the new filter's poles. Far from the tone, nothing masks it.
    constexpr double kUnmasked = 0.002;
    tolerance_ = tolerance_.min((0.6 / (1 + distances_.bands.square()).square()).max(kUnmasked) * scale_.max(1));
  }

  MorphPlan plan() {
    if (task_.milliseconds < engine::kRoundingMs)
      return {task_.milliseconds, task_.milliseconds, 0, {}, {}, startWarm()};
    task_.via.empty() ? fitPath() : followWaypoints();
    MorphPlan plan;
    if (task_.coldForMs) startCold();
    Wait wait = shortestWait(task_.milliseconds);
    if (task_.warmFrom) {
      plan.stateMap = startWarm();
      const Wait cold = std::exchange(wait, shortestWait(task_.milliseconds));
      if (cold < wait) {
        wait = cold;
        plan.stateMap.clear();
        startCold();
      }
    }
    const MorphTiming timing = timingFor(wait.milliseconds, task_.milliseconds);
    plan.milliseconds = timing.total();
    plan.waitMilliseconds = timing.wait;
    const double least =
        task_.milliseconds == engine::kRoundingMs ? timing.wait : shortestWait(engine::kRoundingMs).milliseconds;
    plan.leastMilliseconds = std::min(timingFor(least, engine::kRoundingMs).total(), plan.milliseconds);
    if (task_.wantsCorrection && (knots_.cols() > 2 || timing.wait > 0) && from_ != to_)
      plan.correction = curveOf(timing);
    return plan;
  }

 private:
  /// A state is 1 / (1 + z) times the signal that has its weight.
  MatrixXcd statesOf(std::size_t filter) const {
    int first = dsp::weightsOf(0);
    for (std::size_t earlier = 0; earlier < filter; ++earlier) first += task_.filters[earlier].weights();
    const Eigen::VectorXcd factor = (1 - grid_.exp() * design::Complex(0, 1)) / 2;
    return factor.asDiagonal() * signals_.middleCols(first, task_.filters[filter].states());
  }

  /// Under a soft onset, a tone that is far from every pole hardly makes them ring.
  void startCold() {
    coldForMs_ = task_.coldForMs;
    const ArrayXd turns = 2 * design::kPi * distances_.hertz * engine::kOnsetMs / 1000;
    startError_ = -stacked(statesOf(task_.filters.size() - 1), (120 / turns.cube()).min(1) / tolerance_);
  }

  /// The map that best turns the state in which any tone leaves the old filter into that of the new one.
  std::vector<double> startWarm() {
    coldForMs_.reset();
    const MatrixXcd old = statesOf(task_.warmFrom.value());
    const MatrixXcd fresh = statesOf(task_.filters.size() - 1);
    ArrayXd weights = (1 / tolerance_).max(2 * care_);
    MatrixXd map = leastSquares(stacked(old, weights), stacked(fresh, weights), 1e-8);
    // In a drag the errors of many maps add up. Too much of a loud tone would then be a burst, so that counts more.
    const Eigen::Array<bool, Eigen::Dynamic, 1> isTooMuch =
        passed_ > 0.9 && (old * map).rowwise().squaredNorm().array() > fresh.rowwise().squaredNorm().array();
    weights *= 1 + 4 * isTooMuch.cast<double>();
    map = leastSquares(stacked(old, weights), stacked(fresh, weights), 1e-8);
    startError_ = stacked(old * map - fresh, 1 / tolerance_);
    return {map.data(), map.data() + map.size()};
  }

  /// Finds the weights that give each response of the path.
  void fitPath() {
    CoherentPath path{MatrixXcd(0, 2), {0, 1}};
    if (task_.wantsCorrection) {
      // Just off the axis, a notch has the area that sampling it at this spacing should find.
      const MatrixXcd blurred =
          signalResponses(task_.filters, grid_.exp() * (spacing_ / (2 * design::kPi) + design::Complex(0, 1)));
      path = coherentPath(grid_, {signals_ * from_, (blurred * from_).array().abs2().sqrt()},
                          {signals_ * to_, (blurred * to_).array().abs2().sqrt()}, scale_);
    }
    shares_ = path.shares;
    shares_.front() = 0;
    shares_.back() = 1;
    length_ = path.length;
    const Eigen::Index inner = path.responses.cols() - 2;
    knots_ = from_.replicate(1, inner + 2) + (to_ - from_) * Eigen::RowVectorXd::Map(shares_.data(), inner + 2);
    if (inner == 0) return;
    const MatrixXd signals = stacked(signals_, care_);
    const MatrixXd missing =
        stacked(path.responses.middleCols(1, inner), care_) - signals * knots_.middleCols(1, inner);
    MatrixXd weights = leastSquares(signals, missing, 1e-3);
    // The steepest filters need large terms that cancel. A change of shape would upset those, so they are allowed
    // only where they help, and in a morph so short that any such change waits for it.
    const auto fitsWith = [&](const MatrixXd& tried) {
      return (signals * tried - missing).cwiseAbs().maxCoeff() < 0.3;
    };
    constexpr double kShortMs = 100;
    if (task_.milliseconds <= kShortMs && length_ > 4 * design::kPi && !fitsWith(weights)) {
      if (MatrixXd freer = leastSquares(signals, missing, 1e-7); fitsWith(freer)) weights = std::move(freer);
    }
    knots_.middleCols(1, inner) += weights;
  }

  /// Each leg has several knots, so that the curve's smoothing does not reach across it.
  void followWaypoints() {
    constexpr int kKnotsOfALeg = 3;
    std::vector<VectorXd> stops{from_};
    for (const auto& weights : task_.via) stops.emplace_back(VectorXd::Map(weights.data(), from_.size()));
    stops.push_back(to_);
    const int steps = kKnotsOfALeg * (static_cast<int>(stops.size()) - 1);
    knots_ = to_.replicate(1, steps + 1);
    for (int step = 0; step < steps; ++step) {
      const VectorXd* leg = &stops[step / kKnotsOfALeg];
      knots_.col(step) = leg[0] + (leg[1] - leg[0]) * (step % kKnotsOfALeg) / kKnotsOfALeg;
    }
    for (int step = 0; step <= steps; ++step) shares_.push_back(1.0 * step / steps);
    length_ = static_cast<double>(stops.size());
  }

  MorphTiming timingFor(double wait, double asked) const {
    return MorphTiming::of(wait, asked, length_, scale_.maxCoeff(), task_.slowness);
  }

  VectorXd weightsAt(double progress, const MorphTiming& timing) const {
    constexpr double kCreep = 0.03;  // of the way to the first knot
    const auto steps = static_cast<int>(knots_.cols()) - 1;
    const auto reachedAt = [&](int knot) {
      return std::lerp(shares_[knot], 1.0 * knot / steps, timing.evenShare());
    };
    const double part = timing.doneAt(progress, kCreep * reachedAt(1));
    int knot = 0;
    while (knot + 1 < steps && reachedAt(knot + 1) < part) ++knot;
    const double between = (part - reachedAt(knot)) / (reachedAt(knot + 1) - reachedAt(knot));
    return knots_.col(knot) + between * (knots_.col(knot + 1) - knots_.col(knot));
  }

  /// How far the new filter's wrong start takes tones past their tolerance, summed over the logarithm of frequency,
  /// at the worst time. It stops looking once that is over `enough`.
  double excessError(const MorphTiming& timing, double enough) {
    const double head = coldForMs_ ? *coldForMs_ - 0.6 * engine::kOnsetMs : 0;
    double worst = 0;
    for (const double part : {0.5, 1.0, 0.25, 0.75, 0.1, 0.03, 1.4, 2.2}) {
      const double time = part <= 1 ? timing.wait + part * timing.fade : part * timing.total();
      const VectorXd weights = weightsAt(timing.progressAt(time), timing).tail(task_.filters.back().weights());
      const ArrayXd parts =
          startError_ * motion_->readout(weights, std::llround((head + time) * task_.rate / 1000)).transpose();
      const ArrayXd error = (parts.head(grid_.size()).square() + parts.tail(grid_.size()).square()).sqrt();
      worst = std::max(worst, (error.max(1).log() * spacing_).sum());
      if (worst > enough) break;
    }
    return worst;
  }

  Wait shortestWait(double asked) {
    if (startError_.size() == 0) return {};
    if (!motion_) motion_.emplace(task_.filters.back());
    double wait = coldForMs_ ? std::max(0.0, engine::kOnsetMs - *coldForMs_) : 0;
    if (!task_.wantsCorrection || excessError(timingFor(wait, asked), 0) == 0) return {0, wait};
    // If even the longest wait is too short, only as much of it is taken as helps.
    const double allowed = 1.3 * excessError(timingFor(kLongestWaitMs, asked), HUGE_VAL);
    while (wait < kLongestWaitMs && excessError(timingFor(wait, asked), allowed) > allowed) wait = 1.4 * wait + 3;
    return {allowed, std::min(wait, kLongestWaitMs)};
  }

  engine::WeightCurve curveOf(const MorphTiming& timing) const {
    const double walking = 1 - timing.progressAt(timing.wait);
    const int steps =
        std::max(static_cast<int>(std::max<double>(knots_.cols(), 8) / (timing.evenShare() * walking)), 8);
    MatrixXd rows = MatrixXd::Zero(from_.size(), steps + 1);
    for (int step = 1; step < steps; ++step) {
      const double progress = 1.0 * step / steps;
      rows.col(step) = weightsAt(progress, timing) - from_ - progress * (to_ - from_);
    }
    return {static_cast<int>(rows.rows()), {rows.data(), rows.data() + rows.size()}};
  }

  const MorphTask& task_;
  const ArrayXd grid_;
  const MatrixXcd signals_;
  const VectorXd from_;
  const VectorXd to_;
  const PoleDistances distances_{grid_, task_.filters.back(), task_.rate};
  ArrayXd spacing_{grid_.size()};
  ArrayXd scale_;
  ArrayXd passed_;  ///< by both filters
  ArrayXd care_;
  ArrayXd tolerance_;
  MatrixXd startError_;  ///< of each of the new filter's states, for each tone; stacked, and in tolerances
  std::optional<double> coldForMs_;
  std::optional<FreeMotion> motion_;
  MatrixXd knots_;  ///< the weights for each response of the path
  std::vector<double> shares_;
  double length_ = 0;
};

}  // namespace

int weightCount(const std::vector<MorphFilter>& filters) {
  int count = 0;
  for (const MorphFilter& filter : filters) count += filter.weights();
  return count;
}

MorphPlan planMorph(const MorphTask& task) { return Planner(task).plan(); }

}  // namespace iird::patch
