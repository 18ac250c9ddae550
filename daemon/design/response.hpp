#pragma once

#include <optional>
#include <string>

#include "design/specification.hpp"

namespace iird::design {

struct ResponsePoint {
  double frequency;  ///< Hz
  double magnitude;  ///< dB
  double phase;      ///< degrees, from -180 to 180
  double delay;      ///< group delay, ms
};

/// The response of a digital cascade.
ResponsePoint responseAt(const Sections& cascade, double frequency, double rate);

/// One of `count` frequencies that are evenly spaced in pitch.
inline double evenInPitch(double lowest, double highest, int index, int count) {
  return lowest * std::pow(highest / lowest, index / std::max(count - 1.0, 1.0));
}

/// `count` points, evenly spaced in pitch.
std::vector<ResponsePoint> responseOver(const Sections& cascade, double lowest, double highest, int count,
                                        double rate);

/// In the z-plane. A zero at infinity, which is a delay of one sample, is left out.
struct Roots {
  std::vector<Complex> poles;
  std::vector<Complex> zeros;
};
Roots rootsOf(const Sections& cascade);

std::vector<double> impulseResponse(const Sections& cascade, std::size_t frames);

/// What a cascade does within a specification's bands, in dB.
struct Achieved {
  double ripple;       ///< the largest loss in a pass band
  double attenuation;  ///< the least loss in a stop band
};
enum class Joining { Cascade, Parallel };
Achieved achievedBy(const Sections& sections, Joining joining, Type type, const Specification& specification,
                    double rate);

/// A warning if sampling has taken an impulse- or step-invariant filter far from its analog model.
std::optional<std::string> aliasingWarning(const Filter& filter);

}  // namespace iird::design
