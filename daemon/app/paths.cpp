// `iird design --config`.
#include <nlohmann/json.hpp>

#include "app/commands.hpp"
#include "design/report/svg_plot.hpp"
#include "io/files/atomic_file.hpp"
#include "model/signal_path.hpp"

namespace iird::app {
namespace {

struct DescribedPath {
  model::Route ends;
  std::array<double, 2> latency;
  std::vector<design::ResponsePoint> points;
};

// Thirds of an octave from 20 Hz, and for JSON and the plot 16 steps in each.
constexpr int kPathSteps = 16;
constexpr int kPathPoints = 30 * kPathSteps + 1;

/// From each channel of `in` and of every source that has a route, to each output that it reaches.
std::vector<DescribedPath> pathsOf(const model::Config& config) {
  constexpr std::size_t kMostWork = 20000000;
  const model::Topology topology = model::resolve(config.graph, config.format);
  const double highest = std::min(20000.0, design::highestFrequency(config.format.rate));
  std::vector<DescribedPath> paths;
  std::size_t work = 0;
  for (int output = 1; output <= config.format.outputs; ++output) {
    for (const auto& [name, width] : topology.nodes) {
      const bool starts = name == "in" || config.graph.node(name).type().ports == nodes::Ports::Source;
      for (int channel = 1; starts && channel <= width; ++channel) {
        const model::Route ends{{name, channel, channel}, {"out", output, output}};
        const model::SignalPath path(config.graph, topology, config.format.rate, ends.from, ends.to);
        work += topology.routes.size() + topology.nodes.size() + kPathPoints * path.size();
        if (work > kMostWork)
          refuse("this config has too many paths to show at once; ask the daemon for /response FROM TO");
        if (!path.exists()) continue;
        DescribedPath& described = paths.emplace_back(DescribedPath{ends, path.latency()});
        for (int point = 0; point < kPathPoints; ++point)
          described.points.push_back(path.at(design::evenInPitch(20, highest, point, kPathPoints)));
      }
    }
  }
  if (paths.empty()) refuse("no route of this config leads to out");
  return paths;
}

std::string pathsText(const std::vector<DescribedPath>& paths) {
  std::string text;
  for (const auto& [ends, latency, points] : paths) {
    text += fmt::format(
        "{}{}, latency {:.4g}{} ms\n{:>9} {:>9} {:>9} {:>9}\n", text.empty() ? "" : "\n", ends.text(), latency[0],
        latency[1] > latency[0] ? fmt::format(" to {:.4g}", latency[1]) : "", "Hz", "dB", "degrees", "delay, ms");
    for (std::size_t index = 0; index < points.size(); index += kPathSteps) {
      const auto& [frequency, magnitude, phase, delay] = points[index];
      text += fmt::format("{:>9.0f} {:>9.2f} {:>9.1f} {:>9.3f}\n", frequency, magnitude, phase, delay);
    }
  }
  return text;
}

std::string pathsJson(const std::vector<DescribedPath>& paths, double rate) {
  auto all = nlohmann::ordered_json::array();
  for (const auto& [ends, latency, points] : paths) {
    nlohmann::ordered_json path{{"from", ends.from.text()}, {"to", ends.to.text()}, {"latency_ms", latency}};
    for (const auto& [frequency, magnitude, phase, delay] : points) {
      path["hz"].push_back(frequency);
      path["db"].push_back(magnitude);
      path["degrees"].push_back(phase);
      path["delay_ms"].push_back(delay);
    }
    all.push_back(std::move(path));
  }
  return nlohmann::ordered_json{{"rate", rate}, {"paths", all}}.dump() + "\n";
}

}  // namespace

int describePaths(const DesignOptions& options) {
  if (!options.settings.empty() || options.compare || (options.format != "text" && options.format != "json"))
    throw UsageError("--config takes no settings and no --compare, and gives text or json");
  model::Surroundings surroundings = surroundingsOf({});
  surroundings.rate = options.rate;
  const model::Config config = model::loadConfig(options.config, surroundings);
  const std::vector<DescribedPath> paths = pathsOf(config);
  if (!options.plot.empty()) {
    std::vector<design::NamedCurve> curves;
    for (const DescribedPath& path : paths) {
      design::NamedCurve& curve =
          curves.emplace_back(design::NamedCurve{path.ends.from.text() + " to " + path.ends.to.text()});
      for (const design::ResponsePoint& point : path.points)
        curve.points.push_back({point.frequency, point.magnitude});
    }
    io::writeAtomically(
        options.plot, design::svgCurves(fmt::format("Each path at a rate of {:g} Hz", config.format.rate), curves));
  }
  fmt::print("{}", options.format == "json" ? pathsJson(paths, config.format.rate) : pathsText(paths));
  for (const std::string& warning : config.warnings) warn(warning);
  return kDone;
}

}  // namespace iird::app
