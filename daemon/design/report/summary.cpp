#include "design/report/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "design/biquad.hpp"
#include "design/designer.hpp"
#include "design/report/text_plot.hpp"

namespace iird::design {
namespace {

using Json = nlohmann::ordered_json;

std::optional<Achieved> achieved(const Report& report) {
  if (!report.mask) return std::nullopt;
  return achievedBy(report.unscaled, Joining::Cascade, report.filter.shape.type, *report.mask, report.filter.rate);
}

/// By how many percent a step overshoots. Only a filter that passes 0 Hz has such a figure.
std::optional<double> overshoot(const Report& report) {
  if (report.filter.shape.type != Type::Lowpass) return std::nullopt;
  const double frames = std::clamp(6 * report.longestDelay() * report.filter.rate / 1000, 64.0, 4e6);
  double step = 0;
  double peak = 0;
  for (const double sample : impulseResponse(report.unscaled, static_cast<std::size_t>(frames)))
    peak = std::max(peak, step += sample);
  return std::max(100 * (peak / amplitudeOf(responseAt(report.unscaled, 0, report.filter.rate).magnitude) - 1),
                  0.0);
}

std::string hertz(const std::vector<double>& edges) { return fmt::format("{:.7g} Hz", fmt::join(edges, " and ")); }

/// Rounded first, so that nothing reads -0.00.
std::string decibels(double level) { return fmt::format("{:.2f} dB", std::round(level * 100) / 100 + 0.0); }

std::string figuresText(const Report& report) {
  const auto& [shape, tuning, rate] = report.filter;
  std::string text;
  const auto row = [&](std::string_view name, const std::string& value) {
    text += fmt::format("  {:<13}{}\n", name, value);
  };
  const auto levelAt = [&](double frequency) {
    return decibels(responseAt(report.cascade, frequency, report.filter.rate).magnitude);
  };
  const std::vector<double> edges = report.edges();
  if (!edges.empty()) row("freq", fmt::format("{}, at {}", hertz({tuning.frequency}), levelAt(tuning.frequency)));
  if (report.hasWidth()) {
    row("bandwidth", fmt::format("{} (q {:.5g})", hertz({tuning.bandwidth}), report.q()));
    row("edges", fmt::format("{}, at {}", hertz(edges), levelAt(edges[0])));
  }
  if (const auto reached = achieved(report); reached && report.mask) {
    row("pass", fmt::format("{}: loses at most {} ({:g} allowed)", hertz(report.mask->pass),
                            decibels(reached->ripple), tuning.ripple));
    row("stop", fmt::format("{}: loses at least {} ({:g} asked for)", hertz(report.mask->stop),
                            decibels(reached->attenuation), tuning.attenuation));
  } else if (hasPrototype(shape.type)) {
    if (usesRipple(shape.family)) row("ripple", decibels(tuning.ripple));
    if (usesAttenuation(shape.family)) row("attenuation", decibels(tuning.attenuation));
  }
  const auto [least, most] = std::ranges::minmax(report.passBand(), {}, &ResponsePoint::delay);
  row("group delay", fmt::format("{:.4g} to {:.4g} ms{}, longest at {:.5g} Hz", least.delay, most.delay,
                                 hasPrototype(shape.type) ? " in the pass band" : "", most.frequency));
  if (const auto percent = overshoot(report)) row("overshoot", fmt::format("{:.1f} % after a step", *percent));
  return text;
}

std::string stagesText(const Filter& filter) {
  const auto stages = tabledStages(filter);
  if (stages.empty()) return "";
  std::string text = "\nAnalog prototype: (s^2 + A) / (s^2 + B s + C), or 1 / (s + C)\n";
  text += fmt::format("{:>16}{:>16}{:>16}\n", "A", "B", "C");
  const auto cell = [](std::optional<double> number) { return number ? fmt::format("{:.6f}", *number) : "-"; };
  for (const auto& [a, b, c] : stages) text += fmt::format(" {:>15} {:>15} {:>15}\n", cell(a), cell(b), cell(c));
  return text;
}

/// One line for each real root or conjugate pair, with a count if it repeats.
std::string rootsText(std::string_view heading, const std::vector<Complex>& roots, double rate) {
  std::vector<std::pair<std::string, int>> lines;
  for (const Complex root : roots) {
    if (root.imag() < 0) continue;
    const std::string place = root.imag() == 0 ? fmt::format("{:11.8f}", root.real())
                                               : fmt::format("{:11.8f} +/- {:.8f}j", root.real(), root.imag());
    const std::string line = fmt::format("  {:<29}radius {:.8f} at {:.7g} Hz", place, std::abs(root),
                                         std::abs(std::arg(root)) * rate / (2 * kPi));
    const auto same = std::ranges::find(lines, line, &decltype(lines)::value_type::first);
    (same == lines.end() ? lines.emplace_back(line, 0) : *same).second += 1;
  }
  std::string text = fmt::format("\n{} {} in the z-plane\n", roots.size(), heading);
  for (const auto& [line, count] : lines) text += line + (count > 1 ? fmt::format(" ({} times)\n", count) : "\n");
  return text;
}

Json jsonOf(const std::vector<Complex>& roots) {
  Json list = Json::array();
  for (const Complex root : roots) list.push_back({root.real(), root.imag()});
  return list;
}

Json jsonOf(const Report& report) {
  const auto& [shape, tuning, rate] = report.filter;
  const Roots roots = rootsOf(report.cascade);
  Json json{{"type", report.type}};
  if (!report.family.empty()) json["family"] = report.family;
  json["order"] = hasPrototype(shape.type) ? static_cast<std::size_t>(shape.order) : roots.poles.size();
  json["freq"] = tuning.frequency;
  if (report.hasWidth())
    json.update({{"bandwidth", tuning.bandwidth}, {"q", report.q()}, {"band", report.edges()}});
  json.update({{"rate", rate}, {"settings", report.settings}, {"group_delay_ms", report.longestDelay()}});
  if (const auto reached = achieved(report))
    json["achieved"] = {{"ripple", reached->ripple}, {"attenuation", reached->attenuation}};
  if (const auto percent = overshoot(report)) json["overshoot_percent"] = *percent;
  for (const Section& section : report.cascade) json["sos"].push_back(biquadOf(section));
  for (const auto& [a, b, c] : tabledStages(report.filter)) {
    Json& stage = json["stages"].emplace_back();
    if (a) stage["A"] = *a;
    if (b) stage["B"] = *b;
    stage["C"] = c;
  }
  json["poles"] = jsonOf(roots.poles);
  json["zeros"] = jsonOf(roots.zeros);
  return json;
}

}  // namespace

std::string summaryText(const Report& report) {
  const double rate = report.filter.rate;
  const auto [lowest, highest] = report.view();
  const Roots roots = rootsOf(report.cascade);
  const std::size_t count = report.cascade.size();
  return fmt::format(
      "{}: {} section{} at {:g} Hz\n\n{}\n{}\n{}{}{}", report.title(), count, count == 1 ? "" : "s", rate,
      figuresText(report), fmt::join(textPlot(responseOver(report.cascade, lowest, highest, 1000, rate)), "\n"),
      stagesText(report.filter), rootsText("poles", roots.poles, rate), rootsText("zeros", roots.zeros, rate));
}

std::string summaryJson(const Report& report) { return jsonOf(report).dump(2) + "\n"; }

std::string comparisonText(const std::vector<Candidate>& candidates) {
  constexpr std::string_view kRow = "{:<18}{:>6}{:>9}{:>11}{:>11}{:>13}{:>11}\n";
  std::string text =
      fmt::format(kRow, "family", "order", "sections", "pass loss", "stop loss", "group delay", "overshoot");
  for (const auto& [family, report, refusal] : candidates) {
    if (!report) {
      text += fmt::format("{:<18}{:>6}  {}\n", family, "-", refusal);
      continue;
    }
    const auto reached = achieved(*report);
    const auto percent = overshoot(*report);
    text += fmt::format(kRow, family, report->filter.shape.order, report->cascade.size(),
                        reached ? decibels(reached->ripple) : "-", reached ? decibels(reached->attenuation) : "-",
                        fmt::format("{:.3g} ms", report->longestDelay()),
                        percent ? fmt::format("{:.1f} %", *percent) : "-");
  }
  return text;
}

std::string comparisonJson(const std::vector<Candidate>& candidates) {
  Json list = Json::array();
  for (const auto& [family, report, refusal] : candidates)
    list.push_back(report ? jsonOf(*report) : Json{{"family", family}, {"refused", refusal}});
  return list.dump(2) + "\n";
}

}  // namespace iird::design
