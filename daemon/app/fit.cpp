// `iird fit`.
#include "app/commands.hpp"
#include "app/curve_file.hpp"
#include "design/report/svg_plot.hpp"
#include "io/files/atomic_file.hpp"
#include "protocol/text_file.hpp"

namespace iird::app {
namespace {

exchange::Curve curveOfFile(const std::string& file) {
  constexpr std::size_t kMostFrames = std::size_t{1} << 22U;
  const std::string bytes = protocol::readFile(file);
  nodes::Warnings warnings;
  exchange::Curve curve = isSoundFile(bytes) ? curveOfSoundFile(file, kMostFrames, warnings)
                                             : exchange::parseCurve(bytes, file, warnings);
  std::ranges::for_each(warnings, warn);
  return curve;
}

}  // namespace

int fitCurve(const FitOptions& options) {
  const exchange::Curve curve = curveOfFile(options.file);
  const exchange::Curve target = options.target.empty() ? exchange::Curve() : curveOfFile(options.target);
  if (!options.correct && !options.level && target.empty() && exchange::isMeasurement(curve, options))
    refuse("{}: its level is over 40 dB, so it seems to be a measurement; to flatten it, give --correct",
           options.file);
  const exchange::FittedConfig fitted = exchange::fitConfig(curve, target, options);
  if (!options.plot.empty()) {
    std::vector<design::NamedCurve> curves{{"target", fitted.target}, {"result", fitted.result}};
    if (!fitted.measured.empty()) curves.push_back({"measured", fitted.measured});
    io::writeAtomically(options.plot, design::svgCurves(fitted.report, curves));
  }
  fmt::print("{}", fitted.config);
  fmt::print(stderr, "{}\n", fitted.report);
  std::ranges::for_each(fitted.notes, warn);
  return kDone;
}

}  // namespace iird::app
