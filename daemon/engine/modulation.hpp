#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <vector>

#include "engine/glides.hpp"

namespace iird::engine {

class Fader;
class Signal;

/// How far one glide may be moved from where it stands.
struct Reach {
  GlideId glide;
  double lowest;
  double highest;
  bool addsToExponential;  ///< the glide holds a logarithm, but what is added is in the value's own unit

  double shifted(double position, double offset) const {
    if (offset == 0) return position;
    const double sum =
        addsToExponential ? std::log(std::max(std::exp(position) + offset, 1e-300)) : position + offset;
    return std::clamp(sum, std::min(lowest, position), std::max(highest, position));
  }
};

/// All that is added to one glide of a voice. A plan owns it.
struct Modulation {
  struct Term {
    const Signal* signal;
    const Fader* depth;
    double scale;
  };

  Reach reach;
  std::vector<Term> terms;
};
using Modulations = std::span<const Modulation>;

// Audio thread, once the signals and depths have been worked out for the chunk.

/// Whether what is added to the glides of one effect changes within the chunk.
bool moves(Modulations modulations, Effect effect);

/// Room for the values of one effect's glides.
using ModulatedValues = std::array<double, Glides::kMost>;
/// The values with what is added at one of the chunk's points. They are in `room` unless nothing is.
GlideValues modulated(GlideValues values, Effect effect, Modulations modulations, int point, ModulatedValues& room);

}  // namespace iird::engine
