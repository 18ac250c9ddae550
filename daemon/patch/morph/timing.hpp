#pragma once

#include <algorithm>
#include <cmath>

#include "engine/glides.hpp"

namespace iird::patch {

/// When a morph's path is walked: hardly at all during the wait, and the rest during the fade. Times are in ms.
struct MorphTiming {
  /// `length` is that of the path, and `gain` the most that either filter has.
  static MorphTiming of(double wait, double asked, double length, double gain, double slowness) {
    // What the grid of glides adds to a tone grows with its level, and with the cube of the speed.
    constexpr double kMsPerRadian = 5;
    const double quickest =
        slowness * (engine::kRoundingMs / 2 + kMsPerRadian * length) * std::cbrt(std::max(1.0, gain / 1.25));
    // An eased fade is steeper. After a long wait it must also fill enough of the curve's rows.
    const bool isEased = wait > 0 || quickest > 2 * engine::kRoundingMs;
    const double least = std::max(quickest * (isEased ? 1.25 : 1), wait / 3);
    return {wait, std::max({asked - wait, asked / 2, least}), least};
  }

  double total() const { return wait + fade; }

  /// The progress of the engine's crossfade.
  double progressAt(double time) const {
    constexpr double kSteps = 1000;  // in a millisecond
    dsp::Glide glide;
    glide.moveTo(1, 0, total() * kSteps, engine::kRoundingMs * kSteps);
    return glide.advanceTo(std::llround(time * kSteps));
  }

  /// How much of the fade has been done at a progress. During the wait that rises to `creep`, so that even a change
  /// which waits begins at once.
  double doneAt(double progress, double creep) const {
    const double waited = progressAt(wait);
    if (progress < waited) return creep * progress / waited;
    // A short glide is one S-curve. A long one has ends that are too sharp for a quick turn of phase.
    const bool isLong = total() > 2 * engine::kRoundingMs;
    const double reach = std::min(isLong ? 0.3 : 1.0, engine::kRoundingMs / fade);
    const double start = wait > 0 || isLong ? reach : 0;
    const double end = isLong ? reach : 0;
    const double part = (progress - waited) / (1 - waited);
    const double eased =
        (part - lostToEasing(part, start) + lostToEasing(1 - part, end) - end / 2) / (1 - start / 2 - end / 2);
    return std::lerp(wait > 0 ? creep : 0, 1.0, std::lerp(eased, part, creep));
  }

  /// How far a ramp that gathers speed over `reach` is behind one that starts at full speed.
  static double lostToEasing(double part, double reach) {
    const double x = part < reach ? part / reach : 1;
    return reach * x * (1 - x * x * (1 - x / 2));
  }

  /// How much of the fade is spread evenly along the path. The rest goes to the change of magnitude, which is what
  /// is heard.
  double evenShare() const { return 0.3 + 0.7 * leastFade / fade; }

  double wait;
  double fade;
  double leastFade;
};

}  // namespace iird::patch
