#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace iird::dsp {

/// Rises from 0 to 1 with no slope or curvature at either end.
constexpr double sCurve(double share) {
  const double x = std::clamp(share, 0.0, 1.0);
  return x * x * x * (10 + x * (6 * x - 15));
}

/// The output function of SplitMix64, which turns a counter into random bits. The counter goes in these steps.
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31U);
}
inline constexpr std::uint64_t kScrambleStep = 0x9e3779b97f4a7c15U;

/// Between -1 and 1.
constexpr double randomAt(std::uint64_t counter) {
  return static_cast<double>(static_cast<std::int64_t>(scramble(counter))) * 0x1p-63;
}

constexpr std::uint64_t seedOf(std::string_view name) {
  std::uint64_t seed = 1;
  for (const char letter : name) seed = scramble(seed + static_cast<unsigned char>(letter));
  return seed;
}

}  // namespace iird::dsp
