#include "design/report/axis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace iird::design {
namespace {

constexpr std::array kRoundFactors{1.0, 2.0, 5.0};

double roundStep(double least) {
  const double decade = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : kRoundFactors) {
    if (factor * decade >= least * (1 - 1e-9)) return factor * decade;
  }
  return 10 * decade;
}

}  // namespace

Axis Axis::around(double lowest, double highest, int steps) {
  const double step = roundStep(std::max({highest - lowest, 1e-3 * std::abs(highest), 1e-30}) / steps);
  const double first = std::floor(lowest / step + 1e-6);
  return {first * step, std::max(std::ceil(highest / step - 1e-6), first + 1) * step};
}

double Axis::shareOf(double value) const {
  if (highest <= lowest) return 0;
  return logarithmic ? std::log(value / lowest) / std::log(highest / lowest)
                     : (value - lowest) / (highest - lowest);
}

std::vector<double> Axis::ticks(int count) const {
  std::vector<double> values;
  if (highest <= lowest) return {lowest};
  if (logarithmic && highest > 8 * lowest) {
    const bool decadesOnly = 3 * std::log10(highest / lowest) > 1.3 * count;
    for (auto power = static_cast<int>(std::floor(std::log10(lowest))); std::pow(10, power) <= highest; ++power) {
      for (const double factor : kRoundFactors) {
        if (factor == 1 || !decadesOnly) values.push_back(factor * std::pow(10, power));
      }
    }
  } else {
    const double step = roundStep((highest - lowest) / count);
    for (int index = 0; index <= count + 1; ++index) values.push_back((std::floor(lowest / step) + index) * step);
  }
  std::erase_if(values, [this](double value) { return shareOf(value) < -1e-6 || shareOf(value) > 1 + 1e-6; });
  return values;
}

std::string Axis::label(double value) const {
  if (logarithmic && value >= 1000 && highest > 2 * lowest) return fmt::format("{:g}k", value / 1000);
  return fmt::format("{:.8g}", value + 0.0);
}

}  // namespace iird::design
