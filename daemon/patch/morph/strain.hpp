#pragma once

#include "patch/morph/morph.hpp"

// Cheap measures of how far a glide takes one filter.

namespace iird::patch {

/// A section follows a glide with a lag of its own ringing time, and meanwhile holds the wrong amount of sound.
struct Strain {
  double amount = 0;      ///< that error, roughly, as a share of what the worst section holds
  double ringFrames = 1;  ///< in which it falls by a factor of e
};

/// Beyond this a glide would be heard as a dip or a burst.
inline constexpr double kMostStrain = 0.15;

Strain strainOf(const MorphFilter& before, const MorphFilter& after, double frames);

/// A correction stays right while its filters move in pitch, and not when their dampings move by more than this.
inline constexpr double kMostDrift = 0.4;

/// The most that a section's damping has changed, as the logarithm of a ratio.
double driftBetween(const MorphFilter& before, const MorphFilter& after);

}  // namespace iird::patch
