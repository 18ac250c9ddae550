// `iird design`.
#include <algorithm>
#include <map>

#include "app/commands.hpp"
#include "design/refusal.hpp"
#include "design/report/exports.hpp"
#include "design/report/summary.hpp"
#include "design/report/svg_plot.hpp"
#include "io/files/atomic_file.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/filter_type.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

struct Description {
  nodes::Node node;
  std::vector<const nodes::Parameter*> keys;
};

Description describe(const DesignOptions& options, nodes::Warnings& warnings) {
  Description description;
  for (const std::string& setting : protocol::withUnitsAttached(options.settings)) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos || equals == 0)
      throw UsageError(fmt::format("{} is not KEY=VALUE, such as freq=1000", protocol::quote(setting)));
    const nodes::Parameter& row = nodes::parameterNamed(protocol::trimmed(setting.substr(0, equals)));
    if (std::ranges::find(description.keys, &row) != description.keys.end())
      refuse("{} is given twice", row.name());
    const std::string text = setting.substr(equals + 1);
    protocol::Values values;
    for (const std::string_view item : row.isList() ? protocol::split(text, ",") : nodes::Spellings{text})
      values.emplace_back(protocol::Token{std::string(item)});
    description.node.set(row, values, options.rate.value_or(kDefaultRate), nodes::Range::Refuse, warnings);
    description.keys.push_back(&row);
  }
  nodes::checkDescription(description.keys);
  if (!description.node.type().filter)
    refuse("only a filter can be designed, and a {} is none", description.node.type().name());
  return description;
}

bool shapesTheDesign(const nodes::Node& node, const nodes::Parameter& key) {
  const bool isCommon = std::ranges::find(nodes::kCommonKeys, &key) != nodes::kCommonKeys.end();
  return node.uses(key) && (!isCommon || key == nodes::kLevel || key == nodes::kInvert);
}

design::Report reportOf(Description description, double rate, nodes::Warnings& warnings) {
  nodes::Node& node = description.node;
  node.settle(rate, warnings);
  design::Report report(
      nodes::filterOf(node, rate), nodes::specificationOf(node, rate),
      design::amplitudeOf(node.number(nodes::kLevel)) * (node.number(nodes::kInvert) != 0 ? -1 : 1));
  report.type = node.type().name();
  if (node.uses(nodes::kFamily)) report.family = protocol::spell(node.get(nodes::kFamily, rate)[0]);
  for (const nodes::Parameter* key : description.keys) {
    if (!shapesTheDesign(node, *key)) continue;
    report.settings += fmt::format("{}{}=", report.settings.empty() ? "" : " ", key->name());
    for (const auto& value : node.get(*key, rate)) report.settings += protocol::spell(value) + ",";
    report.settings.pop_back();
  }
  return report;
}

std::vector<design::Report> compare(const Description& description, const DesignOptions& options,
                                    std::string& text) {
  if (options.format != "text" && options.format != "json") throw UsageError("--compare gives text or json");
  if (!description.node.uses(nodes::kFamily))
    refuse("--compare needs a type with a family: lowpass, highpass, bandpass or bandstop");
  std::vector<design::Candidate> candidates;
  std::vector<design::Report> reports;
  for (const std::string_view family : nodes::comparableFamilies()) {
    design::Candidate& candidate = candidates.emplace_back(design::Candidate{std::string(family)});
    Description own = description;
    std::erase(own.keys, &nodes::kFamily);
    nodes::Warnings warnings;
    own.node.set(nodes::kFamily, protocol::Values{candidate.family}, options.rate.value_or(kDefaultRate),
                 nodes::Range::Refuse, warnings);
    try {
      candidate.report = reports.emplace_back(reportOf(own, options.rate.value_or(kDefaultRate), warnings));
    } catch (const Refusal& refusal) {
      candidate.refusal = refusal.what();
    }
    for (const std::string& warning : warnings) warn(fmt::format("{}: {}", family, warning));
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
      {"max", design::exportMax},
      {"apo", design::exportApo},
      {"camilladsp", design::exportCamillaDsp}};
  return kExports.at(format)(report);
}

}  // namespace

int designFilter(const DesignOptions& options) {
  if (!options.config.empty()) return describePaths(options);
  nodes::Warnings warnings;
  const Description description = describe(options, warnings);
  std::string text;
  std::vector<design::Report> reports;
  if (options.compare) {
    reports = compare(description, options, text);
  } else {
    design::Export result = formatted(
        reports.emplace_back(reportOf(description, options.rate.value_or(kDefaultRate), warnings)), options.format);
    text = std::move(result.text);
    warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
    for (const nodes::Parameter* key : description.keys) {
      if (!shapesTheDesign(description.node, *key))
        warnings.push_back(fmt::format("{} has no effect on this design", key->name()));
    }
  }
  if (!options.plot.empty()) io::writeAtomically(options.plot, design::svgPlot(reports));
  fmt::print("{}", text);
  for (const std::string& warning : warnings) warn(warning);
  return kDone;
}

}  // namespace iird::app
