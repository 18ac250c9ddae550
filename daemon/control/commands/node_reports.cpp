#include "control/commands/node_reports.hpp"

#include <fmt/format.h>

#include "design/biquad.hpp"
#include "design/designer.hpp"
#include "design/response.hpp"

namespace iird::control {
namespace {

// Each number takes five bytes of a reply.
constexpr std::size_t kMaxNumbersInReply = 160;

protocol::Message sectionPage(const std::string& name, std::size_t index, std::size_t total) {
  return {"/node/" + name + "/coefficients", {static_cast<std::int32_t>(index), static_cast<std::int32_t>(total)}};
}

}  // namespace

std::vector<protocol::Message> describe(const std::string& name, const model::Node& node, model::Key key,
                                        double rate) {
  protocol::Values values = node.get(key, rate);
  if (values.size() <= kMaxNumbersInReply)
    return {{fmt::format("/node/{}/{}", name, model::parameter(key).name()), std::move(values)}};
  std::vector<protocol::Message> pages;
  for (auto row = values.begin(); row != values.end(); row += 6) {
    auto& arguments = pages.emplace_back(sectionPage(name, pages.size(), values.size() / 6)).arguments;
    arguments.insert(arguments.end(), row, row + 6);
  }
  return pages;
}

std::vector<protocol::Message> responsePages(const std::string& name, const model::Node& node, int points,
                                             double lowest, double highest, double rate) {
  std::vector<protocol::Message> pages;
  std::int32_t index = 0;
  for (const auto& point :
       design::responseOver(design::cascadeOf(node.filter(rate)), lowest, highest, points, rate)) {
    if (index % (kMaxNumbersInReply / 4) == 0) pages.push_back({"/node/" + name + "/response", {index, points}});
    for (const double number :
         {point.frequency, point.magnitude + node.number(model::Key::Level), point.phase, point.delay}) {
      pages.back().arguments.emplace_back(static_cast<float>(number));
    }
    ++index;
  }
  return pages;
}

std::vector<protocol::Message> coefficientPages(const std::string& name, const model::Node& node, bool exact,
                                                double rate) {
  const design::Sections cascade = design::cascadeOf(node.filter(rate));
  std::vector<protocol::Message> pages;
  for (const design::Section& section : cascade) {
    auto& arguments = pages.emplace_back(sectionPage(name, pages.size(), cascade.size())).arguments;
    for (const double number : design::biquadOf(section)) {
      arguments.push_back(exact ? protocol::Value(protocol::spell(number)) : static_cast<float>(number));
    }
  }
  return pages;
}

std::vector<protocol::Message> rootPages(const std::string& name, const model::Node& node, double rate) {
  const auto pageOf = [&](const char* kind, const std::vector<design::Complex>& roots) {
    protocol::Message page{"/node/" + name + "/roots",
                           {std::string(kind), static_cast<std::int32_t>(roots.size())}};
    for (const design::Complex root : roots) {
      for (const double part : {root.real(), root.imag()}) page.arguments.emplace_back(static_cast<float>(part));
    }
    return page;
  };
  const design::Roots roots = design::rootsOf(design::cascadeOf(node.filter(rate)));
  return {pageOf("poles", roots.poles), pageOf("zeros", roots.zeros)};
}

protocol::Message usesOf(const std::string& name, const model::Node& node, double /*rate*/) {
  protocol::Message uses{"/node/" + name + "/uses"};
  for (const model::Parameter& row : model::parameters()) {
    if (node.uses(row.key)) uses.arguments.emplace_back(std::string(row.name()));
  }
  return uses;
}

protocol::Message summaryOf(const std::string& name, const model::Node& node, double rate) {
  using enum model::Key;
  protocol::Message summary{"/node/" + name + "/summary"};
  for (const model::Parameter& row : model::parameters()) {
    const bool usual = (row.key >= Loop || row.key == Spec || row.key == Norm || row.key == Method) &&
                       node.number(row.key) == row.initial;
    const bool unspecified = (row.key == Pass || row.key == Stop) && node.number(Spec) == 0;
    if (!node.uses(row.key) || row.key == Band || row.key == Sos || unspecified || (usual && row.key != Level))
      continue;
    std::string text = fmt::format("{}=", row.name());
    for (const auto& value : node.get(row.key, rate)) text += protocol::spell(value) + ",";
    text.pop_back();
    summary.arguments.emplace_back(std::move(text));
  }
  return summary;
}

}  // namespace iird::control
