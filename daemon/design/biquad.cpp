#include "design/biquad.hpp"

namespace iird::design {

Biquad biquadOf(const Section& section) {
  const auto& [g, k, high, band, low, firstOrder] = section;
  if (firstOrder) return {(high + low * g) / (1 + g), (low * g - high) / (1 + g), 0, 1, (g - 1) / (1 + g), 0};
  const double a0 = 1 + g * (g + k);
  return {(high + g * (band + g * low)) / a0,
          2 * (g * g * low - high) / a0,
          (high - g * (band - g * low)) / a0,
          1,
          2 * (g * g - 1) / a0,
          (1 + g * (g - k)) / a0};
}

bool isStable(const Biquad& biquad) {
  const double a1 = biquad[4] / biquad[3];
  const double a2 = biquad[5] / biquad[3];
  return a2 < 1 && 1 + a1 + a2 > 0 && 1 - a1 + a2 > 0;
}

Section sectionOf(const Biquad& biquad) {
  Biquad scaled = biquad;
  for (double& coefficient : scaled) coefficient /= biquad[3];
  const auto [b0, b1, b2, a0, a1, a2] = scaled;
  const double atZero = a0 + a1 + a2;
  const double atNyquist = a0 - a1 + a2;
  const double high = (b0 - b1 + b2) / atNyquist;
  const double low = (b0 + b1 + b2) / atZero;
  if (a2 == 0 && b2 == 0) return Section::ofFirstOrder(atZero / atNyquist, high, low);
  const double mean = std::sqrt(atZero * atNyquist);
  return {mean / atNyquist, 2 * (a0 - a2) / mean, high, 2 * (b0 - b2) / mean, low};
}

}  // namespace iird::design
