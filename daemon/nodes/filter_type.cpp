#include "nodes/filter_type.hpp"

#include <fmt/format.h>

#include "design/designer.hpp"
#include "design/response.hpp"
#include "nodes/filter_tuner.hpp"

namespace iird::nodes {
namespace {

void warnOfSampling(const design::Filter& filter, const std::optional<design::Specification>& mask,
                    Warnings& warnings) {
  if (const auto warning = design::aliasingWarning(filter)) warnings.push_back(*warning);
  if (!mask || filter.shape.method == design::Method::Bilinear) return;
  const auto [ripple, attenuation] = design::achievedBy(design::sectionsOf(filter), design::Joining::Parallel,
                                                        filter.shape.type, *mask, filter.rate);
  if (ripple > filter.tuning.ripple + 0.05 || attenuation < filter.tuning.attenuation - 0.5) {
    warnings.push_back(
        fmt::format("with this method aliasing leaves a ripple of {:.2f} dB and an attenuation of {:.1f} dB, short "
                    "of the specification",
                    ripple, attenuation));
  }
}

void checkFilter(const Node& node, double rate, Warnings& warnings, const Node* checked) {
  const design::Filter filter = filterOf(node, rate);
  const auto mask = specificationOf(node, rate);
  if (checked != nullptr && checked->type() == node.type() && filterOf(*checked, rate) == filter &&
      specificationOf(*checked, rate) == mask)
    return;
  design::checkRealisable(filter);
  warnOfSampling(filter, mask, warnings);
}

}  // namespace

design::Filter filterOf(const Node& node, double rate) {
  design::Filter filter = placedFilter(node, rate);
  for (const Parameter* key : node.type().keys) {
    if (key->kind != ValueKind::Sections) continue;
    const std::vector<double>& numbers = node.list(*key);
    for (auto row = numbers.begin(); row != numbers.end(); row += 6)
      std::copy_n(row, 6, filter.shape.biquads.emplace_back().begin());
  }
  return filter;
}

NodeType designedFilter(NodeType type) {
  type.check = [own = std::move(type.check)](const Node& node, double rate, Warnings& warnings,
                                             const Node* checked) {
    if (own) own(node, rate, warnings, checked);
    checkFilter(node, rate, warnings, checked);
  };
  type.layout = [](const Node& node, double rate) { return Layout{.shape = filterOf(node, rate).shape}; };
  type.cost = [](const Node& node, int /*width*/, double rate) {
    return Cost{.sections = design::sectionCount(filterOf(node, rate).shape)};
  };
  type.response = [](const Node& node, double rate) { return design::cascadeOf(filterOf(node, rate)); };
  type.make = [](const Recipe& recipe) {
    return engine::Runner{.tuner = makeFilterTuner(recipe.layout.shape, recipe.values, recipe.rate)};
  };
  return type;
}

}  // namespace iird::nodes
