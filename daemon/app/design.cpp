// `iird design`.
#include <algorithm>
#include <map>

#include "app/commands.hpp"
#include "design/refusal.hpp"
#include "design/report/exports.hpp"
#include "design/report/summary.hpp"
#include "design/report/svg_plot.hpp"
#include "io/files/atomic_file.hpp"
#include "model/node.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

using model::Key;

struct Description {
  model::Node node;
  std::vector<Key> keys;
};

Description describe(const DesignOptions& options, model::Warnings& warnings) {
  Description description;
  for (const std::string& setting : protocol::withUnitsAttached(options.settings)) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos || equals == 0)
      throw UsageError(fmt::format("{} is not KEY=VALUE, such as freq=1000", protocol::quote(setting)));
    const model::Parameter& row = model::parameterNamed(protocol::trimmed(setting.substr(0, equals)));
    if (std::ranges::find(description.keys, row.key) != description.keys.end())
      refuse("{} is given twice", row.name());
    const std::string text = setting.substr(equals + 1);
    protocol::Values values;
    for (const std::string_view item : row.isList() ? protocol::split(text, ",") : model::Spellings{text})
      values.emplace_back(protocol::Token{std::string(item)});
    description.node.set(row, values, options.rate, model::Range::Refuse, warnings);
    description.keys.push_back(row.key);
  }
  model::checkDescription(description.keys);
  if (!model::isFilter(description.node.type()))
    refuse("only a filter can be designed, and a {} is none",
           protocol::spell(description.node.get(Key::Type, options.rate)[0]));
  return description;
}

bool shapesTheDesign(const model::Node& node, Key key) {
  return node.uses(key) && (key <= Key::Level || key == Key::Invert);
}

design::Report reportOf(Description description, double rate, model::Warnings& warnings) {
  model::Node& node = description.node;
  node.settle(rate, warnings);
  design::Report report(node.filter(rate), node.specification(rate),
                        design::amplitudeOf(node.number(Key::Level)) * (node.number(Key::Invert) != 0 ? -1 : 1));
  report.type = protocol::spell(node.get(Key::Type, rate)[0]);
  if (node.uses(Key::Family)) report.family = protocol::spell(node.get(Key::Family, rate)[0]);
  for (const Key key : description.keys) {
    if (!shapesTheDesign(node, key)) continue;
    report.settings += fmt::format("{}{}=", report.settings.empty() ? "" : " ", model::parameter(key).name());
    for (const auto& value : node.get(key, rate)) report.settings += protocol::spell(value) + ",";
    report.settings.pop_back();
  }
  return report;
}

std::vector<design::Report> compare(const Description& description, const DesignOptions& options,
                                    std::string& text) {
  if (options.format != "text" && options.format != "json") throw UsageError("--compare gives text or json");
  if (!description.node.uses(Key::Family))
    refuse("--compare needs a type with a family: lowpass, highpass, bandpass or bandstop");
  const model::Parameter& family = model::parameter(Key::Family);
  std::vector<design::Candidate> candidates;
  std::vector<design::Report> reports;
  for (const model::Spellings& word :
       std::span(family.words).first(static_cast<std::size_t>(design::Family::LinkwitzRiley))) {
    design::Candidate& candidate = candidates.emplace_back(design::Candidate{std::string(word[0])});
    Description own = description;
    std::erase(own.keys, Key::Family);
    model::Warnings warnings;
    own.node.set(family, protocol::Values{candidate.family}, options.rate, model::Range::Refuse, warnings);
    try {
      candidate.report = reports.emplace_back(reportOf(own, options.rate, warnings));
    } catch (const Refusal& refusal) {
      candidate.refusal = refusal.what();
    }
    for (const std::string& warning : warnings) warn(fmt::format("{}: {}", word[0], warning));
  }
  if (reports.empty()) throw Refusal(candidates[0].refusal);
  text = options.format == "json" ? design::comparisonJson(candidates) : design::comparisonText(candidates);
  return reports;
}

design::Export formatted(const design::Report& report, const std::string& format) {
  if (format == "text") return {design::summaryText(report)};
  if (format == "json") return {design::summaryJson(report)};
  static const std::map<std::string, design::Export (*)(const design::Report&)> kExports{
      {"csv", design::exportCsv},
      {"csound", design::exportCsound},
      {"supercollider", design::exportSuperCollider},
      {"pd", design::exportPd},
      {"max", design::exportMax}};
  return kExports.at(format)(report);
}

}  // namespace

int designFilter(const DesignOptions& options) {
  if (!options.plot.empty() && !protocol::lowercase(options.plot).ends_with(".svg"))
    throw UsageError("--plot writes SVG, so its file's name must end in .svg");
  model::Warnings warnings;
  const Description description = describe(options, warnings);
  std::string text;
  std::vector<design::Report> reports;
  if (options.compare) {
    reports = compare(description, options, text);
  } else {
    design::Export result =
        formatted(reports.emplace_back(reportOf(description, options.rate, warnings)), options.format);
    text = std::move(result.text);
    warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
    for (const Key key : description.keys) {
      if (!shapesTheDesign(description.node, key))
        warnings.push_back(fmt::format("{} has no effect on this design", model::parameter(key).name()));
    }
  }
  if (!options.plot.empty()) io::writeAtomically(options.plot, design::svgPlot(reports));
  fmt::print("{}", text);
  for (const std::string& warning : warnings) warn(warning);
  return kDone;
}

}  // namespace iird::app
