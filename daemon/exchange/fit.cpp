#include "exchange/fit.hpp"

#include <Eigen/Cholesky>

#include "design/equaliser.hpp"
#include "design/response.hpp"
#include "design/transform.hpp"

namespace iird::exchange {
namespace {

using Eigen::ArrayXd;

/// Levenberg and Marquardt's method, on the logarithms of each band's frequency and q, its gain, and the level.
class Fitter {
 public:
  explicit Fitter(const FitTask& task)
      : task_(task), count_(std::ssize(task.wanted)), wanted_(ArrayXd::Map(task.wanted.data(), count_)) {
    // Points over all the rest keep a band from boosting without limit there.
    const int guards = task.isCorrection ? 120 : 40;
    std::vector<double> frequencies = task.frequencies;
    for (int guard = 0; guard < guards; ++guard)
      frequencies.push_back(design::evenInPitch(2, design::highestFrequency(task.rate), guard, guards));
    const ArrayXd hertz = ArrayXd::Map(frequencies.data(), std::ssize(frequencies));
    warped_ = (hertz * design::kPi / task.rate).tan();
    if (task.largestBoost && !task.levelIsFree) wanted_ = wanted_.min(*task.largestBoost);
    largestBoost_ = task.largestBoost.value_or(wanted_.maxCoeff() - wanted_.minCoeff() + 3);
    ceiling_ = ArrayXd::Constant(hertz.size(), largestBoost_);
    wanted_.conservativeResizeLike(ArrayXd::Zero(hertz.size()));
    weights_ = ArrayXd::Zero(hertz.size());
    if (task.isCorrection) guardTheOutside(hertz);
    weights_.head(count_) = 1;
  }

  Fit run() {
    Trial best = judged({{}, task_.levelIsFree ? wanted_.mean() : 0});
    Trial working = best;
    for (int added = 0; added < task_.bands && errorOf(best) > kGoodEnough * static_cast<double>(count_); ++added) {
      working = withWeakOnesReplaced(withOneMore(working));
      Trial held = heldToTheBoost(task_.isCorrection ? withoutIdleOnes(working) : working);
      if (rmsOf(held) < rmsOf(best) - (task_.isCorrection ? kLeastHelpDb : 0)) best = std::move(held);
    }
    if (task_.levelIsFree) best = withShelvesTurnedOutwards(std::move(best));
    std::ranges::sort(best.bands, {}, &Band::frequency);
    const ArrayXd result = best.sum.head(count_) + best.level;
    return {best.bands, best.level, {result.begin(), result.end()}, std::max(0.0, best.sum.maxCoeff())};
  }

 private:
  static constexpr double kGoodEnough = 1e-5;  // dB squared
  static constexpr double kBoostPrice = 10;
  /// A band of 10 dB costs as much as an error of 0.02 dB everywhere. Large bands that cancel are no good to play.
  static constexpr double kGainPrice = 4e-6;
  // In a correction: by how much a band must lessen the error, and the least gain that it may have.
  static constexpr double kLeastHelpDb = 0.005;
  static constexpr double kLeastGainDb = 0.5;
  // So much of a boost may lie under a cut, or the reverse, for free.
  static constexpr double kFreeOverlapDb = 2;
  static constexpr double kOverlapPrice = 0.5;

  struct Trial {
    std::vector<Band> bands;
    double level = 0;
    ArrayXd sum;     ///< of the bands, in dB
    ArrayXd boosts;  ///< the same of those that boost
    double cost = 0;
  };

  /// The skirts of the outer bands may reach a little past the range. Further out, nothing is to change.
  void guardTheOutside(const ArrayXd& hertz) {
    constexpr double kSkirtOctaves = 0.6;
    constexpr double kStrayBoostDb = 0.5;
    constexpr double kOutsideWeight = 0.3;
    const ArrayXd octaves =
        ((task_.frequencies.front() / hertz).max(hertz / task_.frequencies.back())).log() / std::numbers::ln2;
    const ArrayXd isAudible = (hertz >= 20 && hertz <= 20000).cast<double>();
    const ArrayXd beyond = (octaves / kSkirtOctaves).max(0).min(1);
    ceiling_ += beyond * std::min(0.0, kStrayBoostDb - largestBoost_);
    weights_ = kOutsideWeight * isAudible * (octaves - kSkirtOctaves).max(0).min(1);
  }

  ArrayXd levelsOf(const Band& band) const {
    design::Sections sections;
    const design::Shape shape{.type = band.type, .norm = design::Norm::Cookbook};
    design::designEqualiser(shape,
                            {.frequency = band.frequency,
                             .bandwidth = design::bandwidthOfQ(shape, band.frequency, band.q, task_.rate),
                             .gain = band.gain},
                            task_.rate, sections);
    const design::Section& section = sections[0];
    const ArrayXd x = (warped_ / section.g).square();
    return (((section.low - section.high * x).square() + section.band * section.band * x) /
            ((1 - x).square() + section.k * section.k * x))
               .log() *
           (10 / std::numbers::ln10);
  }

  ArrayXd missingOf(const Trial& trial) const { return wanted_ - trial.level - trial.sum; }
  ArrayXd excessOf(const Trial& trial) const { return (trial.sum - ceiling_).max(0); }
  /// By how much boosts and cuts undo one another, beyond what is free.
  ArrayXd overlapOf(const Trial& trial) const {
    return (trial.boosts.min(trial.boosts - trial.sum) - (task_.isCorrection ? kFreeOverlapDb : HUGE_VAL)).max(0);
  }

  /// Against the curve as it was given.
  double errorOf(const Trial& trial) const {
    return (ArrayXd::Map(task_.wanted.data(), count_) - trial.level - trial.sum.head(count_)).square().sum();
  }

  double rmsOf(const Trial& trial) const { return std::sqrt(errorOf(trial) / static_cast<double>(count_)); }

  double gainPrice() const { return kGainPrice * static_cast<double>(count_); }

  Trial judged(Trial trial) const {
    trial.boosts = trial.sum = ArrayXd::Zero(warped_.size());
    for (const Band& band : trial.bands) {
      const ArrayXd levels = levelsOf(band);
      trial.sum += levels;
      if (band.gain > 0) trial.boosts += levels;
    }
    trial.cost = (weights_ * missingOf(trial)).square().sum() + (kBoostPrice * excessOf(trial)).square().sum() +
                 (kOverlapPrice * overlapOf(trial)).square().sum();
    for (const Band& band : trial.bands) trial.cost += gainPrice() * band.gain * band.gain;
    return trial;
  }

  /// A band stays wide enough for the points to see it, and a shelf has at most a slight bump.
  Band moved(Band band, double pitch, double gain, double sharpness) const {
    constexpr double kMostGain = 30;
    const bool isPeak = band.type == design::Type::Peak;
    const bool staysInside = task_.isCorrection;
    band.frequency = std::clamp(band.frequency * std::exp(std::clamp(pitch, -1.0, 1.0)),
                                task_.frequencies.front() / (staysInside ? 1 : 2),
                                std::min(task_.frequencies.back() * (staysInside ? 1 : 1.5), 0.49 * task_.rate));
    band.gain =
        std::clamp(band.gain + gain, -kMostGain, std::min(kMostGain, largestBoost_ + (task_.isCorrection ? 0 : 6)));
    band.q =
        std::clamp(band.q * std::exp(std::clamp(sharpness, -1.0, 1.0)), isPeak ? 0.1 : 0.3, isPeak ? 20.0 : 1.2);
    return band;
  }

  Eigen::MatrixXd slopesOf(const Trial& trial) const {
    constexpr double kNudge = 1e-5;
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(warped_.size(), 3 * std::ssize(trial.bands) + 1);
    int column = 0;
    for (const Band& band : trial.bands) {
      const ArrayXd here = levelsOf(band);
      const auto& [type, frequency, gain, q] = band;
      for (const Band& nudged :
           {Band{type, frequency * (1 + kNudge), gain, q}, Band{type, frequency, gain + kNudge, q},
            Band{type, frequency, gain, q * (1 + kNudge)}}) {
        slopes.col(column++) = (levelsOf(nudged) - here) / kNudge;
      }
    }
    if (task_.levelIsFree) slopes.col(column).head(count_).setOnes();
    return slopes;
  }

  /// The two sides of the equations for a step.
  std::pair<Eigen::MatrixXd, Eigen::VectorXd> equationsOf(const Trial& trial) const {
    Eigen::MatrixXd slopes = slopesOf(trial);
    const ArrayXd excess = excessOf(trial);
    const ArrayXd stiffness = weights_.square() + kBoostPrice * kBoostPrice * (excess > 0).cast<double>();
    Eigen::MatrixXd products = slopes.transpose() * stiffness.matrix().asDiagonal() * slopes;
    Eigen::VectorXd pull =
        slopes.transpose() * (weights_.square() * missingOf(trial) - kBoostPrice * kBoostPrice * excess).matrix();
    for (int index = 0; index < std::ssize(trial.bands); ++index) {
      products(3 * index + 1, 3 * index + 1) += gainPrice();
      pull[3 * index + 1] -= gainPrice() * trial.bands[index].gain;
    }
    const ArrayXd overlap = overlapOf(trial);
    if ((overlap == 0).all()) return {products, pull};
    // The overlap is the lesser side: the boosts where the sum is a cut, and the reverse.
    for (int index = 0; index < std::ssize(trial.bands); ++index) {
      const double sign = trial.bands[index].gain > 0 ? 1 : -1;
      slopes.middleCols(3 * index, 3).array().colwise() *=
          kOverlapPrice * sign * (overlap > 0 && sign * trial.sum < 0).cast<double>();
    }
    products += slopes.transpose() * slopes;
    pull -= slopes.transpose() * (kOverlapPrice * overlap).matrix();
    return {products, pull};
  }

  /// A gain that presses against its limit is left out of a step, which would otherwise count on it.
  void pinGainsAtTheLimit(const Trial& trial, Eigen::MatrixXd& products, Eigen::VectorXd& pull) const {
    for (int index = 0; task_.isCorrection && index < std::ssize(trial.bands); ++index) {
      const int gain = 3 * index + 1;
      if (trial.bands[index].gain < largestBoost_ || pull[gain] < 0) continue;
      products.row(gain).setZero();
      products.col(gain).setZero();
      pull[gain] = 0;
    }
  }

  Trial improved(Trial trial, int steps) const {
    double damping = 1e-2;
    for (bool helps = true; steps > 0 && helps; --steps) {
      auto [products, pull] = equationsOf(trial);
      pinGainsAtTheLimit(trial, products, pull);
      helps = false;
      for (int attempt = 0; attempt < 8; ++attempt, damping *= 5) {
        Eigen::MatrixXd damped = products;
        damped.diagonal().array() += damping * (products.diagonal().array() + 0.1);
        const Eigen::VectorXd step = damped.llt().solve(pull);
        Trial next{trial.bands, trial.level + step[step.size() - 1]};
        for (int index = 0; index < std::ssize(next.bands); ++index)
          next.bands[index] = moved(next.bands[index], step[3 * index], step[3 * index + 1], step[3 * index + 2]);
        next = judged(std::move(next));
        if (!(next.cost < trial.cost)) continue;
        helps = next.cost < trial.cost * (1 - 1e-4);
        trial = std::move(next);
        damping = std::max(damping / 8, 1e-9);
        break;
      }
    }
    return trial;
  }

  /// The band of this kind that would help most by itself. With a `sign`, it only boosts or only cuts.
  Band bestOfKind(design::Type type, double q, double sign, const ArrayXd& missing) const {
    constexpr Eigen::Index kPlaces = 80;
    Band best{};
    double most = -1;
    for (Eigen::Index point = 0; point < count_; point += std::max<Eigen::Index>(1, count_ / kPlaces)) {
      ArrayXd shape = levelsOf({type, task_.frequencies[point], 1, q}).head(count_);
      if (task_.levelIsFree) shape -= shape.mean();
      const double gain = (shape * missing).sum() / (shape.square().sum() + 1e-9);
      const Band band = moved({type, task_.frequencies[point], 0, q}, 0, gain * sign < 0 ? 0 : gain, 0);
      if (const double help = band.gain * (2 * gain - band.gain) * shape.square().sum(); help > most) {
        most = help;
        best = band;
      }
    }
    return best;
  }

  std::vector<Band> candidatesFor(const Trial& trial) const {
    const ArrayXd missing = missingOf(trial).head(count_);
    std::vector<Band> best;
    for (const double q : {0.5, 1.6, 5.0}) {
      for (const double sign : task_.isCorrection ? std::vector{1.0, -1.0} : std::vector{0.0})
        best.push_back(bestOfKind(design::Type::Peak, q, sign, missing));
    }
    for (const auto type : {design::Type::Lowshelf, design::Type::Highshelf})
      best.push_back(bestOfKind(type, 0.7, 0, missing));
    return best;
  }

  Trial withOneMore(const Trial& trial) const {
    constexpr int kStepsToChoose = 10;
    constexpr int kStepsToFinish = 40;
    std::optional<Trial> best;
    for (const Band& candidate : candidatesFor(trial)) {
      Trial next = trial;
      next.bands.push_back(candidate);
      next = improved(judged(std::move(next)), kStepsToChoose);
      if (!best || next.cost < best->cost) best = std::move(next);
    }
    return improved(std::move(*best), kStepsToFinish);
  }

  /// An early band may be of the wrong kind, or have become of little use. The least useful are tried anew.
  Trial withWeakOnesReplaced(Trial trial) const {
    constexpr int kStepsWithout = 4;
    const std::size_t count = trial.bands.size();
    // A correction's limits leave more false bottoms to get out of.
    const std::size_t turns = count <= (task_.isCorrection ? 12 : 6) ? std::min<std::size_t>(count, 3)
                              : count <= 16                          ? 1
                                                                     : 0;
    for (std::size_t turn = 0; turn < turns; ++turn) {
      std::vector<Trial> fewer(count, trial);
      for (int index = 0; index < std::ssize(fewer); ++index) {
        fewer[index].bands.erase(fewer[index].bands.begin() + index);
        fewer[index] = improved(judged(std::move(fewer[index])), kStepsWithout);
      }
      std::ranges::sort(fewer, {}, &Trial::cost);
      if (Trial other = withOneMore(fewer[turn]); other.cost < trial.cost) trial = std::move(other);
    }
    return trial;
  }

  Trial withoutIdleOnes(Trial trial) const {
    constexpr int kSteps = 20;
    const auto isIdle = [](const Band& band) { return std::abs(band.gain) < kLeastGainDb; };
    while (std::erase_if(trial.bands, isIdle) > 0) trial = improved(judged(std::move(trial)), kSteps);
    return trial;
  }

  /// A low shelf is a high one of the opposite gain, and a level. People expect the middle to stay where it is.
  Trial withShelvesTurnedOutwards(Trial trial) const {
    const double middle = task_.frequencies[count_ / 2];
    for (Band& band : trial.bands) {
      const auto outwards = band.frequency < middle ? design::Type::Lowshelf : design::Type::Highshelf;
      if (!design::isShelf(band.type) || band.type == outwards) continue;
      trial.level += band.gain;
      band = {outwards, band.frequency, -band.gain, band.q};
    }
    return judged(std::move(trial));
  }

  /// The price leaves the boost a little over its limit.
  Trial heldToTheBoost(Trial trial) const {
    for (double share = 0.998; task_.largestBoost && trial.sum.maxCoeff() > largestBoost_ + 1e-6 && share > 1e-9;
         share *= share) {
      for (Band& band : trial.bands) band.gain *= band.gain > 0 || share < 0.01 ? share : 1;
      trial = judged(std::move(trial));
    }
    return trial;
  }

  const FitTask& task_;
  const Eigen::Index count_;
  double largestBoost_;
  // For the task's frequencies, and then the guards.
  ArrayXd wanted_;
  ArrayXd warped_;
  ArrayXd weights_;
  ArrayXd ceiling_;
};

}  // namespace

Fit fitBands(const FitTask& task) { return Fitter(task).run(); }

}  // namespace iird::exchange
