// `iird fit`.
#include "exchange/fit.hpp"

#include <numeric>

#include "app/commands.hpp"
#include "design/report/svg_plot.hpp"
#include "exchange/curve.hpp"
#include "exchange/pipeline.hpp"
#include "io/files/atomic_file.hpp"
#include "io/files/sound_reader.hpp"
#include "protocol/text_file.hpp"

namespace iird::app {
namespace {

constexpr double kFitPointsInOctave = 48;

exchange::Curve curveOfSoundFile(const std::string& file) {
  constexpr std::size_t kMostFrames = std::size_t{1} << 22U;
  constexpr std::int64_t kPiece = 4096;
  io::SoundReader reader(file);
  if (reader.channels() > 1)
    warn(fmt::format("{}: only the first of its {} channels is used", file, reader.channels()));
  std::vector<double> samples;
  std::vector<float> piece(kPiece * reader.channels());
  while (const std::int64_t frames = reader.read(piece.data(), kPiece)) {
    for (std::int64_t frame = 0; frame < frames; ++frame) samples.push_back(piece[frame * reader.channels()]);
    if (samples.size() > kMostFrames) refuse("{}: an impulse response has at most {} frames", file, kMostFrames);
  }
  const double energy = std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0);
  if (energy == 0 || !std::isfinite(energy)) refuse("{}: it is silent, or has samples that are not finite", file);
  return exchange::curveOfImpulse(std::move(samples), reader.rate());
}

exchange::Curve curveOfFile(const std::string& file) {
  const std::string bytes = protocol::readFile(file);
  for (const char* start : {"RIFF", "RF64", "FORM", "fLaC", "caff", "OggS", "ID3"}) {
    if (bytes.starts_with(start)) return curveOfSoundFile(file);
  }
  return exchange::parseCurve(bytes, file);
}

double medianOf(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

std::vector<double> fitFrequencies(const FitOptions& options, const exchange::Curve& curve) {
  constexpr int kFewestPoints = 64;
  const double lowest = std::max(options.lowest.value_or(20), curve.front()[0]);
  const double highest = std::min({options.highest.value_or(20000), curve.back()[0], 0.48 * options.rate});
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

std::string fittedConfig(const exchange::Fit& fit, double level, const std::string& comment, double rate) {
  exchange::Pipeline pipeline(std::nullopt, rate);
  pipeline.apply("preamp", exchange::gainStep(fiveDigits(level) + 0.0), {0});
  int number = 0;
  for (const auto& [type, frequency, gain, q] : fit.bands) {
    exchange::Keys keys{{"type",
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

design::NamedCurve namedCurve(const char* name, const std::vector<double>& frequencies,
                              const std::function<double(std::size_t)>& levelAt) {
  design::NamedCurve curve{name};
  for (std::size_t index = 0; index < frequencies.size(); ++index)
    curve.points.push_back({frequencies[index], levelAt(index)});
  return curve;
}

}  // namespace

int fitCurve(const FitOptions& options) {
  constexpr double kUsualBoost = 6;
  constexpr double kUsualSmoothing = 6;
  const bool corrects = options.correct || !options.target.empty();
  const exchange::Curve curve = curveOfFile(options.file);
  exchange::FitTask task{fitFrequencies(options, curve),    {}, options.bands, options.rate, options.largestBoost,
                         !corrects && !options.largestBoost};
  const std::vector<double>& frequencies = task.frequencies;
  const double parts = options.smoothing.value_or(corrects ? kUsualSmoothing : 0);
  const std::vector<double> given =
      exchange::smoothed(exchange::levelsAt(curve, frequencies),
                         parts > 0 ? 1 / parts / std::log2(frequencies[1] / frequencies[0]) : 0);
  task.wanted = given;
  if (corrects) {
    const std::vector<double> target = options.target.empty()
                                           ? std::vector<double>(given.size())
                                           : exchange::levelsAt(curveOfFile(options.target), frequencies);
    std::ranges::transform(target, given, task.wanted.begin(), std::minus());
    // A measurement's own level means nothing, so half of it is raised and half is lowered.
    std::ranges::for_each(task.wanted, [middle = medianOf(task.wanted)](double& level) { level -= middle; });
    task.largestBoost = options.largestBoost.value_or(kUsualBoost);
  }
  constexpr double kLoudestWish = 40;
  if (medianOf(task.wanted) > kLoudestWish)
    refuse("{}: its level is about {:.0f} dB, so it seems to be a measurement; to flatten it, give --correct",
           options.file, medianOf(task.wanted));
  const exchange::Fit fit = exchange::fitBands(task);

  double sum = 0;
  double worst = 0;
  for (std::size_t index = 0; index < given.size(); ++index) {
    sum += std::pow(fit.result[index] - task.wanted[index], 2);
    worst = std::max(worst, std::abs(fit.result[index] - task.wanted[index]));
  }
  const std::string report = fmt::format(
      "{} bands at a rate of {:g}: {:.3f} dB RMS and {:.2f} dB at worst from the curve, from {:.5g} to {:.5g} Hz",
      fit.bands.size(), options.rate, std::sqrt(sum / static_cast<double>(given.size())), worst,
      frequencies.front(), frequencies.back());
  // A correction is turned down by as much as it boosts, so that it cannot clip a tone.
  const std::string config = fittedConfig(fit, corrects ? -fit.peak : fit.level, report, options.rate);
  if (!options.plot.empty()) {
    const auto moved = [&](std::size_t index, const std::vector<double>& by) {
      return (corrects ? given[index] : 0) + by[index];
    };
    std::vector curves{
        namedCurve("target", frequencies, [&](std::size_t index) { return moved(index, task.wanted); }),
        namedCurve("result", frequencies, [&](std::size_t index) { return moved(index, fit.result); })};
    if (corrects)
      curves.push_back(namedCurve("measured", frequencies, [&](std::size_t index) { return given[index]; }));
    io::writeAtomically(options.plot, design::svgCurves(report, curves));
  }
  fmt::print("{}", config);
  fmt::print(stderr, "{}\n", report);
  return kDone;
}

}  // namespace iird::app
