#include "model/modulations.hpp"

#include "model/graph.hpp"
#include "nodes/filter_keys.hpp"
#include "nodes/modulating.hpp"
#include "nodes/placement.hpp"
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

/// Each section of a band-stop is stable by itself, but one that is widened lets out what it holds, and the next
/// multiplies that. In a random search no other type gained more than 15 dB, nor did a slower band-stop.
bool Modulation::mayBurst(const Node* modulator, const Node* filter, double depth) const {
  constexpr double kMostOctavesPerMs = 0.1;
  if (modulator == nullptr || filter == nullptr || modulator->type().periodKey == nullptr) return false;
  return isWidth(*key) && filter->type().filter == design::Type::Bandstop && filter->number(kOrder) > 1 &&
         std::abs(depth) >= kMostOctavesPerMs * modulator->number(*modulator->type().periodKey);
}

std::string Modulation::burstWarning() const {
  return fmt::format(
      "the modulation {} is so fast and deep that the band-stop may get far louder than its input; give it a "
      "longer period or less depth, or put a limiter after it",
      text());
}

Unit Modulation::unit() const { return isModulatedInOctaves(*key) ? Unit::None : key->unit; }

}  // namespace iird::model
