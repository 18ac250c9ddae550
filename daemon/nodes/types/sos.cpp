// A filter given by its coefficients.
#include "design/refusal.hpp"
#include "nodes/filter_type.hpp"

namespace iird::nodes {
namespace {

const Parameter kSos{.names = {"sos", "sections"},
                     .kind = ValueKind::Sections,
                     .lowest = -1e15,
                     .highest = 1e15,
                     .motion = crossfades(),
                     .summary = Summary::Never,
                     .meaning = "rows of b0 b1 b2 a0 a1 a2"};

void checkHasSections(const Node& node, double /*rate*/, Warnings& /*warnings*/, const Node* /*checked*/) {
  if (node.list(kSos).empty()) refuse("a node of type sos needs the parameter 'sos': rows of b0 b1 b2 a0 a1 a2");
}

const Registration kSosType(designedFilter(
    {.names = {"sos"}, .place = 9, .keys = {&kSos}, .filter = design::Type::Sos, .check = checkHasSections}));

}  // namespace
}  // namespace iird::nodes
