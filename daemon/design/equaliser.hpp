#pragma once

#include "design/types.hpp"

// The filters that have a formula and no prototype, and the measures of width that other programs use. The formulas
// agree with Robert Bristow-Johnson's Audio EQ Cookbook. All of it is real-time safe.

namespace iird::design {

inline constexpr int kMaxShelfPoles = 8;

/// A peak, shelf, notch, all-pass, tilt or Linkwitz transform.
void designEqualiser(const Shape& shape, const Tuning& tuning, double rate, Sections& sections);

/// The bandwidth that the cookbook's Q stands for, and the reverse.
double cookbookBandwidth(double frequency, double q, double rate);
double cookbookQ(double frequency, double bandwidth, double rate);

double cookbookQOfOctaves(double frequency, double octaves, double rate);
double octavesOfCookbookQ(double frequency, double q, double rate);

/// A shelf's slope is in dB an octave, where 12 is the steepest without a bump.
double qOfSlope(double slope, double gain);
double slopeOfQ(double q, double gain);

}  // namespace iird::design
