#include "exchange/fitted_config.hpp"

#include "exchange/fit.hpp"
#include "exchange/pipeline.hpp"

namespace iird::exchange {
namespace {

constexpr double kFitPointsInOctave = 48;

double medianOf(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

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

}  // namespace

bool isMeasurement(const Curve& curve, const FitWishes& wishes) {
  constexpr double kLoudestWish = 40;
  return medianOf(levelsAt(curve, fitFrequencies(wishes, curve))) > kLoudestWish;
}

double bassLimitOf(const Curve& curve) {
  constexpr double kDownDb = 3;
  const std::vector<double> frequencies = fitFrequencies({}, curve);
  const std::vector<double> levels = levelsAt(curve, frequencies);
  const auto first =
      std::ranges::find_if(levels, [least = medianOf(levels) - kDownDb](double level) { return level >= least; });
  return frequencies[first - levels.begin()];
}

FittedConfig fitConfig(const Curve& curve, const Curve& target, const FitWishes& wishes) {
  constexpr double kUsualBoost = 6;
  constexpr double kUsualSmoothing = 6;
  const bool corrects = wishes.correct || !target.empty();
  FitTask task{fitFrequencies(wishes, curve),    {}, wishes.bands, wishes.rate, wishes.largestBoost,
               !corrects && !wishes.largestBoost};
  const std::vector<double>& frequencies = task.frequencies;
  const double parts = wishes.smoothing.value_or(corrects ? kUsualSmoothing : 0);
  const std::vector<double> given = smoothed(
      levelsAt(curve, frequencies), parts > 0 ? 1 / parts / std::log2(frequencies[1] / frequencies[0]) : 0);
  task.wanted = given;
  if (corrects) {
    const std::vector<double> aim =
        target.empty() ? std::vector<double>(given.size()) : levelsAt(target, frequencies);
    std::ranges::transform(aim, given, task.wanted.begin(), std::minus());
    // A measurement's own level means nothing, so half of it is raised and half is lowered.
    std::ranges::for_each(task.wanted, [middle = medianOf(task.wanted)](double& level) { level -= middle; });
    task.largestBoost = wishes.largestBoost.value_or(kUsualBoost);
  }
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
  return fitted;
}

}  // namespace iird::exchange
