#include "exchange/playing_range.hpp"

#include <algorithm>
#include <cmath>

#include "exchange/curve.hpp"

namespace iird::exchange {
namespace {

/// Of the part that is loud at all. Most of a subwoofer's curve is silence, so the whole of it will not do.
double usualLevelOf(const std::vector<double>& levels, double pointsInOctave) {
  constexpr double kLoudPartDb = 20;
  const double loudest = std::ranges::max(smoothed(levels, pointsInOctave));
  std::vector<double> loud;
  std::ranges::copy_if(levels, std::back_inserter(loud),
                       [&](double level) { return level > loudest - kLoudPartDb; });
  return medianOf(loud);
}

/// How many points at the front lie before the speaker's knee.
std::size_t pointsBeforeTheKnee(const std::vector<double>& levels, double usual, double pointsInOctave) {
  constexpr double kFallenDb = 10;
  constexpr double kKneeDb = 3;
  auto point = std::ranges::find_if(levels, [&](double level) { return level > usual - kFallenDb; });
  if (point == levels.begin()) return 0;
  for (; point + 1 < levels.end(); ++point) {
    const auto octaveOn = point + std::min<std::ptrdiff_t>(levels.end() - point, std::lround(pointsInOctave) + 1);
    if (*point >= std::min(usual, *std::max_element(point, octaveOn)) - kKneeDb) break;
  }
  return point - levels.begin();
}

}  // namespace

double medianOf(std::vector<double> values) {
  std::ranges::nth_element(values, values.begin() + std::ssize(values) / 2);
  return values[values.size() / 2];
}

std::array<std::size_t, 2> playingRangeOf(const std::vector<double>& levels, double pointsInOctave) {
  std::vector<double> even = smoothed(levels, pointsInOctave / 3);
  const double usual = usualLevelOf(even, pointsInOctave);
  const std::size_t first = pointsBeforeTheKnee(even, usual, pointsInOctave);
  std::ranges::reverse(even);
  const std::size_t last = even.size() - 1 - pointsBeforeTheKnee(even, usual, pointsInOctave);
  return {std::min(first, last), std::max(first, last)};
}

}  // namespace iird::exchange
