#include "design/report/single_precision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "design/biquad.hpp"

namespace iird::design {
namespace {

Biquad rounded(const Section& section) {
  Biquad biquad = biquadOf(section);
  for (double& coefficient : biquad) coefficient = static_cast<float>(coefficient);
  return biquad;
}

template <typename Number>
std::vector<Number> throughDirectForm(const Sections& cascade, const std::vector<float>& input) {
  std::vector<Number> signal(input.begin(), input.end());
  for (const Section& section : cascade) {
    std::array<Number, 6> c{};
    std::ranges::transform(rounded(section), c.begin(), [](double number) { return static_cast<Number>(number); });
    std::array<Number, 2> past{};
    for (Number& sample : signal) {
      const Number inner = sample - c[4] * past[0] - c[5] * past[1];
      sample = c[0] * inner + c[1] * past[0] + c[2] * past[1];
      past = {inner, past[0]};
    }
  }
  return signal;
}

}  // namespace

std::optional<std::string> coefficientDamage(const Report& report) {
  constexpr double kToleratedDb = 0.1;
  constexpr double kHeardWithinDb = 20;
  Sections spoiled;
  for (const Section& section : report.cascade) {
    if (!isStable(rounded(section))) return "it becomes unstable";
    spoiled.add(sectionOf(rounded(section)));
  }
  const auto [lowest, highest] = report.view();
  const auto exact = responseOver(report.cascade, lowest, highest, 2000, report.filter.rate);
  const double peak = std::ranges::max(exact, {}, &ResponsePoint::magnitude).magnitude;
  std::pair worst(kToleratedDb, 0.0);
  for (const ResponsePoint& point : exact) {
    const double error =
        std::abs(responseAt(spoiled, point.frequency, report.filter.rate).magnitude - point.magnitude);
    if (point.magnitude > peak - kHeardWithinDb) worst = std::max(worst, {error, point.frequency});
  }
  if (worst.second == 0) return std::nullopt;
  return fmt::format("its response is off by {:.2f} dB at {:.4g} Hz", worst.first, worst.second);
}

std::optional<std::string> arithmeticDamage(const Report& report) {
  constexpr double kToleratedDb = -70;
  std::vector<float> noise(100000);
  std::minstd_rand bits;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the verdict must not vary from run to run
  for (float& sample : noise) sample = static_cast<float>(bits()) * 0x1p-30F - 1;
  const auto exact = throughDirectForm<double>(report.cascade, noise);
  const auto single = throughDirectForm<float>(report.cascade, noise);
  double energy = 0;
  double error = 0;
  for (std::size_t at = 0; at < noise.size(); ++at) {
    energy += exact[at] * exact[at];
    error += (single[at] - exact[at]) * (single[at] - exact[at]);
  }
  const double level = decibelsOf(std::sqrt(error / energy));
  if (energy == 0 || level <= kToleratedDb) return std::nullopt;
  return fmt::format("its rounding noise is at {:.0f} dB relative to its output", level);
}

}  // namespace iird::design
