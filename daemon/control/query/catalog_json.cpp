#include "control/query/catalog_json.hpp"

#include <nlohmann/json.hpp>

#include "nodes/catalog.hpp"
#include "nodes/modulating.hpp"

namespace iird::control {
namespace {

std::string_view nameOf(nodes::ValueKind kind) {
  switch (kind) {
    case nodes::ValueKind::Number: return "number";
    case nodes::ValueKind::Integer: return "integer";
    case nodes::ValueKind::Switch: return "switch";
    case nodes::ValueKind::Word: return "word";
    case nodes::ValueKind::Edges: return "edges";
    case nodes::ValueKind::Sections: return "sections";
    case nodes::ValueKind::Text: break;
  }
  return "text";
}

}  // namespace

std::string parameterTable() {
  auto table = nlohmann::ordered_json::array();
  for (const nodes::Parameter* row : nodes::parameters()) {
    table.push_back({{"name", row->name()},
                     {"aliases", std::span(row->names).subspan(1)},
                     {"kind", nameOf(row->kind)},
                     {"unit", row->unitName()},
                     {"range", {row->lowest, row->highest}},
                     {"usual", row->usualRange()},
                     {"logarithmic", row->logarithmic},
                     {"canBeModulated", nodes::canBeModulated(*row)},
                     {"depthUnit", nodes::isModulatedInOctaves(*row) ? "octaves" : row->unitName()},
                     {"initial", row->initial},
                     {"words", row->wordNames()},
                     {"meaning", row->meaning}});
  }
  return table.dump();
}

std::string typeTable() {
  auto table = nlohmann::ordered_json::array();
  for (const nodes::NodeType* type : nodes::types()) {
    table.push_back({{"name", type->name()},
                     {"isFilter", type->filter.has_value()},
                     {"isModulator", type->isModulator()},
                     {"isLimiter", type->isLimiter()},
                     {"takesSound", type->takesSound()},
                     {"playsFile", type->hasPlayhead},
                     {"canBeTriggered", type->canBeTriggered}});
  }
  return table.dump();
}

}  // namespace iird::control
