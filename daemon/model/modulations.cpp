#include "model/modulations.hpp"

#include "model/graph.hpp"
#include "nodes/modulating.hpp"
#include "protocol/text.hpp"

namespace iird::model {

Modulation Modulation::parse(std::string_view from, std::string_view to) {
  const auto parts = protocol::split(protocol::trimmed(to), ".");
  if (parts.size() != 2) refuse("{} is not a node and a key, such as lp.freq", protocol::quote(to));
  Modulation modulation{std::string(protocol::trimmed(from)), std::string(parts[0]), &parameterNamed(parts[1])};
  checkNodeName(modulation.from);
  checkNodeName(modulation.node);
  if (!canBeModulated(*modulation.key))
    refuse("{} cannot be modulated; only numbers that glide can, such as freq, q, gain and level",
           modulation.key->name());
  return modulation;
}

Bounds Modulation::depths() const {
  return {-largestDepth(*key), largestDepth(*key), isModulatedInOctaves(*key) ? "octaves" : key->unitName()};
}

Unit Modulation::unit() const { return isModulatedInOctaves(*key) ? Unit::None : key->unit; }

}  // namespace iird::model
