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
    // A few points outside the range keep a band from boosting without limit there.
    constexpr int kGuards = 40;
    std::vector<double> frequencies = task.frequencies;
    for (int guard = 0; guard < kGuards; ++guard)
      frequencies.push_back(design::evenInPitch(2, design::highestFrequency(task.rate), guard, kGuards));
    warped_ = (ArrayXd::Map(frequencies.data(), std::ssize(frequencies)) * design::kPi / task.rate).tan();
    if (task.largestBoost && !task.levelIsFree) wanted_ = wanted_.min(*task.largestBoost);
    ceiling_ = task.largestBoost.value_or(wanted_.maxCoeff() - wanted_.minCoeff() + 3);
  }

  Fit run() {
    Trial best = judged({{}, task_.levelIsFree ? wanted_.mean() : 0});
    Trial working = best;
    for (int added = 0; added < task_.bands && errorOf(best) > kGoodEnough * static_cast<double>(count_); ++added) {
      working = withWeakOnesReplaced(withOneMore(working));
      if (Trial held = heldToTheBoost(working); errorOf(held) < errorOf(best)) best = std::move(held);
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

  struct Trial {
    std::vector<Band> bands;
    double level = 0;
    ArrayXd sum;  ///< of the bands, in dB
    double cost = 0;
  };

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

  /// What is missing from the curve, and then what is over the boost that is allowed.
  Eigen::VectorXd residualsOf(const Trial& trial) const {
    Eigen::VectorXd residuals(count_ + warped_.size());
    residuals << wanted_ - trial.level - trial.sum.head(count_), -kBoostPrice * (trial.sum - ceiling_).max(0);
    return residuals;
  }

  /// Against the curve as it was given.
  double errorOf(const Trial& trial) const {
    return (ArrayXd::Map(task_.wanted.data(), count_) - trial.level - trial.sum.head(count_)).square().sum();
  }

  double gainPrice() const { return kGainPrice * static_cast<double>(count_); }

  Trial judged(Trial trial) const {
    trial.sum = ArrayXd::Zero(warped_.size());
    for (const Band& band : trial.bands) trial.sum += levelsOf(band);
    trial.cost = residualsOf(trial).squaredNorm();
    for (const Band& band : trial.bands) trial.cost += gainPrice() * band.gain * band.gain;
    return trial;
  }

  /// A band stays wide enough for the points to see it, and a shelf has at most a slight bump.
  Band moved(Band band, double pitch, double gain, double sharpness) const {
    constexpr double kMostGain = 30;
    const bool isPeak = band.type == design::Type::Peak;
    band.frequency =
        std::clamp(band.frequency * std::exp(std::clamp(pitch, -1.0, 1.0)), task_.frequencies.front() / 2,
                   std::min(task_.frequencies.back() * 1.5, 0.49 * task_.rate));
    band.gain = std::clamp(band.gain + gain, -kMostGain, std::min(kMostGain, ceiling_ + 6));
    band.q =
        std::clamp(band.q * std::exp(std::clamp(sharpness, -1.0, 1.0)), isPeak ? 0.1 : 0.3, isPeak ? 20.0 : 1.2);
    return band;
  }

  Eigen::MatrixXd slopesOf(const Trial& trial) const {
    constexpr double kNudge = 1e-5;
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(count_ + warped_.size(), 3 * std::ssize(trial.bands) + 1);
    const ArrayXd isOver = (trial.sum > ceiling_).cast<double>();
    int column = 0;
    for (const Band& band : trial.bands) {
      const ArrayXd here = levelsOf(band);
      const auto& [type, frequency, gain, q] = band;
      for (const Band& nudged :
           {Band{type, frequency * (1 + kNudge), gain, q}, Band{type, frequency, gain + kNudge, q},
            Band{type, frequency, gain, q * (1 + kNudge)}}) {
        const ArrayXd slope = (levelsOf(nudged) - here) / kNudge;
        slopes.col(column++) << slope.head(count_), kBoostPrice * isOver * slope;
      }
    }
    if (task_.levelIsFree) slopes.col(column).head(count_).setOnes();
    return slopes;
  }

  Trial improved(Trial trial, int steps) const {
    double damping = 1e-2;
    for (bool helps = true; steps > 0 && helps; --steps) {
      Eigen::MatrixXd slopes = slopesOf(trial);
      Eigen::VectorXd residuals = residualsOf(trial);
      const Eigen::Index rows = (trial.sum > ceiling_).any() ? slopes.rows() : count_;
      Eigen::MatrixXd products = slopes.topRows(rows).transpose() * slopes.topRows(rows);
      Eigen::VectorXd pull = slopes.topRows(rows).transpose() * residuals.head(rows);
      for (int index = 0; index < std::ssize(trial.bands); ++index) {
        products(3 * index + 1, 3 * index + 1) += gainPrice();
        pull[3 * index + 1] -= gainPrice() * trial.bands[index].gain;
      }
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

  /// Bands of every kind and place, each with the gain that suits it, by how much each would help by itself.
  std::vector<Band> candidatesFor(const Trial& trial) const {
    constexpr Eigen::Index kPlaces = 80;
    const ArrayXd missing = residualsOf(trial).head(count_);
    std::vector<Band> best;
    using design::Type;
    for (const auto& [type, q] : {std::pair{Type::Peak, 0.5},
                                  {Type::Peak, 1.6},
                                  {Type::Peak, 5.0},
                                  {Type::Lowshelf, 0.7},
                                  {Type::Highshelf, 0.7}}) {
      double most = -1;
      best.emplace_back();
      for (Eigen::Index point = 0; point < count_; point += std::max<Eigen::Index>(1, count_ / kPlaces)) {
        ArrayXd shape = levelsOf({type, task_.frequencies[point], 1, q}).head(count_);
        if (task_.levelIsFree) shape -= shape.mean();
        const double gain = (shape * missing).sum() / (shape.square().sum() + 1e-9);
        if (const double help = gain * (shape * missing).sum(); help > most) {
          most = help;
          best.back() = moved({type, task_.frequencies[point], 0, q}, 0, gain, 0);
        }
      }
    }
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
    for (std::size_t turn = 0; turn < (count <= 6    ? std::min<std::size_t>(count, 3)
                                       : count <= 16 ? 1
                                                     : 0);
         ++turn) {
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
    for (double share = 0.998; task_.largestBoost && trial.sum.maxCoeff() > ceiling_ + 1e-6 && share > 1e-9;
         share *= share) {
      for (Band& band : trial.bands) band.gain *= band.gain > 0 || share < 0.01 ? share : 1;
      trial = judged(std::move(trial));
    }
    return trial;
  }

  const FitTask& task_;
  const Eigen::Index count_;
  ArrayXd wanted_;
  ArrayXd warped_;  ///< the task's frequencies, and then the guards
  double ceiling_;
};

}  // namespace

Fit fitBands(const FitTask& task) { return Fitter(task).run(); }

}  // namespace iird::exchange
