#pragma once

#include <array>
#include <map>
#include <string>
#include <vector>

#include "design/types.hpp"
#include "dsp/time.hpp"

namespace iird::engine {

using dsp::Frame;

/// A glide's start and end are each rounded over at most this long.
inline constexpr double kRoundingMs = 20;
inline constexpr double kLongestDelayMs = 1000;

enum class Kind { Input, Output, Wire, Filter, Delay, Noise, Pink, Sine, Impulse, File };

constexpr bool isSource(Kind kind) { return kind >= Kind::Noise; }

/// What a node is. A change of layout cannot glide, so it is crossfaded.
struct Layout {
  Kind kind = Kind::Wire;
  design::Shape shape;
  double milliseconds = 0;  ///< a delay's length, or the time between impulses
  std::string file;
  bool loop = false;
  int take = 0;  ///< counted up to start an impulse or a file again

  bool operator==(const Layout&) const = default;
};

/// Everything that the engine needs to know about one node. Hz and dB.
struct Settings {
  Layout layout;
  double frequency = 1000;
  double width = 1;  ///< q or Hz
  bool widthIsQ = true;
  double ripple = 1;
  double attenuation = 60;
  double gain = 0;
  double level = 0;
  bool mute = false;
  bool invert = false;
  bool bypass = false;
};

/// The parts of Settings that change on clocks of their own.
enum Aspect {
  kFrequency,
  kWidth,
  kRipple,
  kAttenuation,
  kGain,
  kLevel,
  kMute,
  kInvert,
  kBypass,
  kLayout,
  kAspects
};

/// How long the change of each aspect takes, in ms.
using Times = std::array<double, kAspects>;

}  // namespace iird::engine
