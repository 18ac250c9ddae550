#pragma once

#include <array>
#include <vector>

namespace iird::exchange {

double medianOf(std::vector<double> values);

/// The first and the last point of a measurement at which the speaker plays. The points are evenly spaced in pitch.
/// A speaker ends where it falls away for good, so neither a room's dip nor a gentle tilt is its end.
std::array<std::size_t, 2> playingRangeOf(const std::vector<double>& levels, double pointsInOctave);

}  // namespace iird::exchange
