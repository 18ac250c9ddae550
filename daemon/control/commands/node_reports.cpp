#include "control/commands/node_reports.hpp"

#include <fmt/format.h>

#include "design/biquad.hpp"
#include "nodes/catalog.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/filter_keys.hpp"

namespace iird::control {
namespace {

// Each number takes five bytes of a reply.
constexpr std::size_t kMaxNumbersInReply = 160;

protocol::Message sectionPage(const std::string& name, std::size_t index, std::size_t total) {
  return {"/node/" + name + "/coefficients", {static_cast<std::int32_t>(index), static_cast<std::int32_t>(total)}};
}

bool isInSummary(const nodes::Node& node, const nodes::Parameter& key) {
  if (!node.uses(key) || key.summary == nodes::Summary::Never) return false;
  if (key == nodes::kPass || key == nodes::kStop) return node.isOn(nodes::kSpec);
  return key.summary == nodes::Summary::Always || node.number(key) != key.initial;
}

}  // namespace

std::vector<protocol::Message> describe(const std::string& name, const nodes::Node& node,
                                        const nodes::Parameter& key, double rate) {
  protocol::Values values = node.get(key, rate);
  if (values.size() <= kMaxNumbersInReply)
    return {{fmt::format("/node/{}/{}", name, key.name()), std::move(values)}};
  std::vector<protocol::Message> pages;
  for (auto row = values.begin(); row != values.end(); row += 6) {
    auto& arguments = pages.emplace_back(sectionPage(name, pages.size(), values.size() / 6)).arguments;
    arguments.insert(arguments.end(), row, row + 6);
  }
  return pages;
}

Sweep sweepAskedBy(const Request& request, std::size_t first) {
  const nodes::Arguments arguments = request.arguments.subspan(first);
  if (arguments.size() == 2 || arguments.size() > 3)
    refuse("response takes {}[points [lo hi]]", first > 0 ? "FROM TO " : "");
  const double highest = design::highestFrequency(request.transaction.format().rate);
  nodes::Warnings warnings;
  const auto argument = [&](std::size_t index, const char* what, double usual, nodes::Bounds bounds) {
    if (index >= arguments.size()) return usual;
    return nodes::withinBounds(
        what, nodes::finiteNumber(what, arguments[index], index > 0 ? protocol::Unit::Hertz : protocol::Unit::None),
        bounds, nodes::Range::Clamp, warnings);
  };
  const Sweep sweep{static_cast<int>(argument(0, "points", 128, {1, kMaxResponsePoints})),
                    argument(1, "lo", 20, {0.01, highest, "Hz"}),
                    argument(2, "hi", std::min(20000.0, highest), {0.01, highest, "Hz"})};
  if (sweep.highest < sweep.lowest) refuse("lo ({:g}) is above hi ({:g})", sweep.lowest, sweep.highest);
  request.transaction.warn(std::move(warnings));
  return sweep;
}

std::vector<protocol::Message> responsePages(const std::string& address, const Sweep& sweep,
                                             const std::function<design::ResponsePoint(double hertz)>& pointAt) {
  std::vector<protocol::Message> pages;
  for (std::int32_t index = 0; index < sweep.points; ++index) {
    if (index % (kMaxNumbersInReply / 4) == 0) pages.push_back({address, {index, sweep.points}});
    const design::ResponsePoint point =
        pointAt(design::evenInPitch(sweep.lowest, sweep.highest, index, sweep.points));
    for (const double number : {point.frequency, point.magnitude, point.phase, point.delay})
      pages.back().arguments.emplace_back(static_cast<float>(number));
  }
  return pages;
}

std::vector<protocol::Message> responsePages(const std::string& name, const nodes::Node& node, const Sweep& sweep,
                                             double rate) {
  const design::Sections cascade = node.type().response(node, rate);
  return responsePages("/node/" + name + "/response", sweep, [&](double hertz) {
    design::ResponsePoint point = design::responseAt(cascade, hertz, rate);
    point.magnitude += node.number(nodes::kLevel);
    return point;
  });
}

std::vector<protocol::Message> coefficientPages(const std::string& name, const nodes::Node& node, bool exact,
                                                double rate) {
  const design::Sections cascade = node.type().response(node, rate);
  std::vector<protocol::Message> pages;
  for (const design::Section& section : cascade) {
    auto& arguments = pages.emplace_back(sectionPage(name, pages.size(), cascade.size())).arguments;
    for (const double number : design::biquadOf(section)) {
      arguments.push_back(exact ? protocol::Value(protocol::spell(number)) : static_cast<float>(number));
    }
  }
  return pages;
}

std::vector<protocol::Message> rootPages(const std::string& name, const nodes::Node& node, double rate) {
  const auto pageOf = [&](const char* kind, const std::vector<design::Complex>& roots) {
    protocol::Message page{"/node/" + name + "/roots",
                           {std::string(kind), static_cast<std::int32_t>(roots.size())}};
    for (const design::Complex root : roots) {
      for (const double part : {root.real(), root.imag()}) page.arguments.emplace_back(static_cast<float>(part));
    }
    return page;
  };
  const design::Roots roots = design::rootsOf(node.type().response(node, rate));
  return {pageOf("poles", roots.poles), pageOf("zeros", roots.zeros)};
}

protocol::Message usesOf(const std::string& name, const nodes::Node& node, double /*rate*/) {
  protocol::Message uses{"/node/" + name + "/uses"};
  for (const nodes::Parameter* row : nodes::parameters()) {
    if (node.uses(*row)) uses.arguments.emplace_back(std::string(row->name()));
  }
  return uses;
}

protocol::Message summaryOf(const std::string& name, const nodes::Node& node, double rate) {
  protocol::Message summary{"/node/" + name + "/summary"};
  for (const nodes::Parameter* row : nodes::parameters()) {
    if (!isInSummary(node, *row)) continue;
    std::string text = fmt::format("{}=", row->name());
    for (const auto& value : node.get(*row, rate)) text += protocol::spell(value) + ",";
    text.pop_back();
    summary.arguments.emplace_back(std::move(text));
  }
  return summary;
}

protocol::Message reductionOf(const std::string& name, double decibels) {
  return {"/node/" + name + "/reduction", {static_cast<float>(decibels)}};
}

protocol::Values endsAndDepthOf(const model::Modulation& modulation, double depth) {
  return {modulation.from, modulation.target(), static_cast<float>(depth)};
}

protocol::Values endsAndGainOf(const model::Route& route) {
  return {route.from.text(), route.to.text(), static_cast<float>(route.level), route.invert ? 1 : 0};
}

}  // namespace iird::control
