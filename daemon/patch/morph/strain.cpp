#include "patch/morph/strain.hpp"

namespace iird::patch {
namespace {

double ringFramesOf(const design::Section& section) {
  const double damping = section.k < 2 ? section.k / 2 : 1 / section.k;
  return (section.g + 1 / section.g) / (2 * damping);
}

/// A filter that stops a band amid two that it passes does so by cancelling, and any error lets that band through.
bool cancelsABand(const MorphFilter& filter) {
  double centre = 0;
  for (const design::Section& section : filter.sections)
    centre += std::log(section.g) / std::ssize(filter.sections);
  return filter.gainAt(std::exp(centre)) < 0.25 * std::min(filter.gainAt(0), filter.gainAt(1e6));
}

}  // namespace

Strain strainOf(const MorphFilter& before, const MorphFilter& after, double frames) {
  Strain worst;
  for (std::size_t index = 0; index < before.sections.size(); ++index) {
    const design::Section& from = before.sections[index];
    const design::Section& to = after.sections[index];
    // How far the pole moves, in widths of its own resonance.
    const double width = std::min(1.0, std::sqrt(from.k * to.k) / 2);
    const double distance = std::hypot(std::log(to.k / from.k), std::log(to.g / from.g) / width);
    const double ring = std::max(ringFramesOf(from), ringFramesOf(to));
    const double amount = distance / (1 + frames / ring);
    if (amount > worst.amount) worst = {amount, ring};
  }
  if (cancelsABand(after)) worst.amount *= 5;
  return worst;
}

double driftBetween(const MorphFilter& before, const MorphFilter& after) {
  double drift = 0;
  for (std::size_t index = 0; index < before.sections.size(); ++index)
    drift = std::max(drift, std::abs(std::log(after.sections[index].k / before.sections[index].k)));
  return drift;
}

}  // namespace iird::patch
