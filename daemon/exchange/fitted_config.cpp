#include "exchange/fitted_config.hpp"

#include "exchange/fit.hpp"
#include "exchange/pipeline.hpp"
#include "exchange/playing_range.hpp"

namespace iird::exchange {
namespace {

constexpr double kFitPointsInOctave = 48;

std::vector<double> fitFrequencies(const FitWishes& wishes, const Curve& curve) {
  constexpr int kFewestPoints = 64;
  const double lowest = std::max(wishes.lowest.value_or(20), curve.front()[0]);
  const double highest = std::min({wishes.highest.value_or(20000), curve.back()[0], 0.48 * wishes.rate});
  if (highest < 1.1 * lowest)
    refuse("there is no range to fit between {:g} and {:g} Hz; the curve runs from {:g} to {:g} Hz", lowest,
           highest, curve.front()[0], curve.back()[0]);
  std::vector<double> frequencies(
      std::max(kFewestPoints, static_cast<int>(kFitPointsInOctave * std::log2(highest / lowest))));
  for (int index = 0; index < std::ssize(frequencies); ++index)
    frequencies[index] = design::evenInPitch(lowest, highest, index, static_cast<int>(frequencies.size()));
  return frequencies;
}

double fiveDigits(double number) { return std::stod(fmt::format("{:.5g}", number)); }

std::string configOfBands(const Fit& fit, double level, const std::string& comment, double rate) {
  Pipeline pipeline(std::nullopt, rate);
  pipeline.apply("preamp", gainStep(fiveDigits(level) + 0.0), {0});
  int number = 0;
  for (const auto& [type, frequency, gain, q] : fit.bands) {
    Keys keys{{"type",
               {type == design::Type::Peak       ? "peak"
                : type == design::Type::Lowshelf ? "lowshelf"
                                                 : "highshelf"}},
              {"freq", {fiveDigits(frequency)}},
              {"gain", {fiveDigits(gain)}},
              {"q", {fiveDigits(q)}}};
    if (type == design::Type::Peak) keys.push_back({"norm", {"cookbook"}});
    pipeline.apply(fmt::format("band{}", ++number), keys, {0});
  }
  return pipeline.finish(comment, 1, false);
}

double pointsInOctaveOf(const std::vector<double>& frequencies) {
  return 1 / std::log2(frequencies[1] / frequencies[0]);
}

/// A measurement as a whole, whatever part of it is to be corrected.
class Measurement {
 public:
  Measurement(const Curve& curve, const Curve& target, const FitWishes& wishes) : target_(target) {
    frequencies_ = fitFrequencies({.rate = wishes.rate,
                                   .lowest = std::min(20.0, wishes.lowest.value_or(20)),
                                   .highest = std::max(20000.0, wishes.highest.value_or(0))},
                                  curve);
    if (!target.empty()) targetLevel_ = medianOf(levelsAt(target, fitFrequencies({}, {{20, 0}, {20000, 0}})));
    levels_ = levelsAt(curve, frequencies_);
    std::ranges::transform(levels_, shapeAt(frequencies_), levels_.begin(), std::minus());
    const auto [first, last] = playingRangeOf(levels_, pointsInOctaveOf(frequencies_));
    if (first > 0) lowest = frequencies_[first];
    if (last + 1 < frequencies_.size()) highest = frequencies_[last];
  }

  /// Of the target, around 0 dB.
  std::vector<double> shapeAt(const std::vector<double>& frequencies) const {
    std::vector<double> shape =
        target_.empty() ? std::vector<double>(frequencies.size()) : levelsAt(target_, frequencies);
    for (double& level : shape) level -= targetLevel_;
    return shape;
  }

  bool playsAt(double hertz) const { return hertz >= lowest.value_or(0) && hertz <= highest.value_or(HUGE_VAL); }

  /// Of all that the speaker plays outside a range, if that is an octave or more.
  std::optional<double> levelOutside(double from, double to) const {
    std::vector<double> rest;
    for (std::size_t index = 0; index < frequencies_.size(); ++index) {
      const double hertz = frequencies_[index];
      if (playsAt(hertz) && (hertz < from || hertz > to)) rest.push_back(levels_[index]);
    }
    return static_cast<double>(rest.size()) >= pointsInOctaveOf(frequencies_) ? std::optional(medianOf(rest))
                                                                              : std::nullopt;
  }

  // Where the speaker falls away, if it does.
  std::optional<double> lowest;
  std::optional<double> highest;

 private:
  const Curve& target_;
  double targetLevel_ = 0;
  std::vector<double> frequencies_;
  std::vector<double> levels_;  ///< less the target's shape
};

/// An end that was not given is where the speaker ends.
FitWishes withinWhatPlays(FitWishes wishes, const Measurement& measurement, nodes::Warnings& notes) {
  const auto limit = [&](std::optional<double>& wished, std::optional<double> end, bool isLow) {
    const char* side = isLow ? "below" : "above";
    if (!end || (wished && (isLow ? *wished > *end / M_SQRT2 : *wished < *end * M_SQRT2))) return;
    const std::optional<double> other = isLow ? wishes.highest : wishes.lowest;
    const bool leavesNothing = other && (isLow ? *other < *end * M_SQRT2 : *other > *end / M_SQRT2);
    if (wished || leavesNothing)
      return notes.push_back(
          fmt::format("the speaker hardly plays {} {:.0f} Hz, and a boost there only strains it", side, *end));
    notes.push_back(fmt::format(
        "the speaker plays no {} than {:.0f} Hz, so nothing {} that is corrected; --{} gives another end",
        isLow ? "lower" : "higher", *end, side, isLow ? "from" : "to"));
    wished = end;
  };
  limit(wishes.lowest, measurement.lowest, true);
  limit(wishes.highest, measurement.highest, false);
  return wishes;
}

/// What is to be added to `given`. Unless a level is wished for, half of what the speaker plays is raised and half
/// is lowered.
std::vector<double> correctionOf(const std::vector<double>& given, const std::vector<double>& frequencies,
                                 const Measurement& measurement, std::optional<double> level,
                                 nodes::Warnings& notes) {
  constexpr double kNoticeableDb = 3;
  std::vector<double> levels = measurement.shapeAt(frequencies);
  std::ranges::transform(given, levels, levels.begin(), std::minus());
  std::vector<double> playing;
  for (std::size_t index = 0; index < levels.size(); ++index) {
    if (measurement.playsAt(frequencies[index])) playing.push_back(levels[index]);
  }
  const double own = medianOf(playing.empty() ? levels : playing);
  if (const auto rest = measurement.levelOutside(frequencies.front(), frequencies.back());
      rest && !level && std::abs(own - *rest) > kNoticeableDb)
    notes.push_back(
        fmt::format("this range is {:.1f} dB {} the rest, and stays so; to bring it there, give --level {:.1f}",
                    std::abs(own - *rest), own > *rest ? "above" : "below", *rest));
  for (double& each : levels) each = level.value_or(own) - each;
  return levels;
}

}  // namespace

bool isMeasurement(const Curve& curve, const FitWishes& wishes) {
  constexpr double kLoudestWish = 40;
  return medianOf(levelsAt(curve, fitFrequencies(wishes, curve))) > kLoudestWish;
}

FittedConfig fitConfig(const Curve& curve, const Curve& target, const FitWishes& wishes) {
  constexpr double kUsualBoost = 6;
  constexpr double kUsualSmoothing = 6;
  const bool corrects = wishes.correct || wishes.level || !target.empty();
  nodes::Warnings notes;
  const auto measurement = corrects ? std::optional(Measurement(curve, target, wishes)) : std::nullopt;
  const std::vector<double> frequencies =
      fitFrequencies(corrects ? withinWhatPlays(wishes, *measurement, notes) : wishes, curve);
  const double parts = wishes.smoothing.value_or(corrects ? kUsualSmoothing : 0);
  const std::vector<double> given =
      smoothed(levelsAt(curve, frequencies), parts > 0 ? pointsInOctaveOf(frequencies) / parts : 0);
  const FitTask task{
      .frequencies = frequencies,
      .wanted = corrects ? correctionOf(given, frequencies, *measurement, wishes.level, notes) : given,
      .bands = wishes.bands,
      .rate = wishes.rate,
      .largestBoost = corrects ? wishes.largestBoost.value_or(kUsualBoost) : wishes.largestBoost,
      .levelIsFree = !corrects && !wishes.largestBoost,
      .isCorrection = corrects};
  const Fit fit = fitBands(task);

  double sum = 0;
  double worst = 0;
  for (std::size_t index = 0; index < given.size(); ++index) {
    sum += std::pow(fit.result[index] - task.wanted[index], 2);
    worst = std::max(worst, std::abs(fit.result[index] - task.wanted[index]));
  }
  const std::string report = fmt::format(
      "{} bands at a rate of {:g}: {:.3f} dB RMS and {:.2f} dB at worst from the curve, from {:.5g} to {:.5g} Hz",
      fit.bands.size(), wishes.rate, std::sqrt(sum / static_cast<double>(given.size())), worst, frequencies.front(),
      frequencies.back());
  // A correction is turned down by as much as it boosts, so that it cannot clip a tone.
  FittedConfig fitted{configOfBands(fit, corrects ? -fit.peak : fit.level, report, wishes.rate), report};
  for (std::size_t index = 0; index < given.size(); ++index) {
    const double base = corrects ? given[index] : 0;
    fitted.target.push_back({frequencies[index], base + task.wanted[index]});
    fitted.result.push_back({frequencies[index], base + fit.result[index]});
    if (corrects) fitted.measured.push_back({frequencies[index], base});
  }
  fitted.notes = std::move(notes);
  return fitted;
}

}  // namespace iird::exchange
