#pragma once

#include "design/prototype.hpp"
#include "dsp/time.hpp"

namespace iird::dsp {

/// A chunk has at most this many points of the grid that are new.
inline constexpr int kMaxNewPoints = kMaxChunk / kGridStep;

/// One number at each of several points. All of it must be finite, whatever the count.
struct alignas(kMaxNewPoints * sizeof(double)) Course : std::array<double, kMaxNewPoints> {};

/// How fast a section's state is drained while its damping rises; see Voice::drain().
inline constexpr double kCriticalDamping = 2;

/// A bilinear filter that is to be designed at several points at once, one in each lane. The result is that of
/// design::Designer, drained and folded.
struct Sweep {
  enum class Form { Lowpass, Highpass, Bandpass, Bandstop, Bell };
  /// What `logWidth` is the logarithm of.
  enum class Width { None, Bandwidth, Q, CookbookQ, Resonance };

  Form form = Form::Lowpass;
  Width width = Width::None;
  double rate = 0;
  double bellBand = 1;  ///< 1 for a peak, 0 for a notch and -1 for an all-pass

  const Course* logFrequency = nullptr;
  const Course* logWidth = nullptr;
  const Course* gain = nullptr;  ///< of a peak, in dB

  /// One, or four of which each point takes a mean with its own shares.
  std::array<const design::Prototype*, 4> prototypes{};
  const Course* shares = nullptr;
};

/// Where its result goes.
struct SweptRows {
  int points;
  double* rows;
  std::size_t stride;
  double* dampings;  ///< of each section, at the point before; they are brought up to date
};

}  // namespace iird::dsp
