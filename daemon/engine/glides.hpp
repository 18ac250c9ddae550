#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "design/types.hpp"
#include "dsp/glide.hpp"

namespace iird::engine {

using dsp::Frame;

/// A glide's start and end are each rounded over at most this long.
inline constexpr double kRoundingMs = 20;
/// A cold filter's input opens over at most this long.
inline constexpr double kOnsetMs = kRoundingMs / 2;

/// What a glide of a voice acts on.
enum class Effect { InputGain, Tuning, OutputGain };

/// Names one glide of a voice. Those of the tuning belong to the parameters in nodes/; the gains' are below.
struct GlideId {
  Effect effect = Effect::OutputGain;
  int index = 0;

  bool operator==(const GlideId&) const = default;
};

/// Fades in a cold filter's input, which would otherwise ring from the step.
inline constexpr GlideId kOnsetGlide{Effect::InputGain, 0};

// The output's gain is the product of these.
inline constexpr GlideId kLevelGlide{Effect::OutputGain, 0};     ///< in dB
inline constexpr GlideId kUnmutedGlide{Effect::OutputGain, 1};   ///< 0 when muted
inline constexpr GlideId kPolarityGlide{Effect::OutputGain, 2};  ///< -1 when inverted
inline constexpr GlideId kShareGlide{Effect::OutputGain, 3};     ///< between a node's own sound and its bypass
inline constexpr GlideId kFadeGlide{Effect::OutputGain, 4};      ///< between its layouts
inline constexpr std::array kOutputFactors{kUnmutedGlide, kPolarityGlide, kShareGlide, kFadeGlide};

class Voice;

/// Where a glide is to go.
struct Target {
  GlideId glide = kFadeGlide;
  double value = 0;
  /// For a glide that takes over from another. It runs on the audio thread, just before the move.
  void (*takeOver)(Voice& voice, GlideId glide, Frame now, double length) = nullptr;

  bool operator==(const Target&) const = default;
};

/// Where each glide of a tuning stands, by its index.
using GlideValues = std::span<const double>;

/// Glides that are worked out together. Those at rest cost nothing. Only the constructor allocates; the rest
/// is for the thread that runs their voice.
class Glides {
 public:
  using Mask = std::uint64_t;
  static constexpr int kMost = std::numeric_limits<Mask>::digits;

  Glides(int count, double value) : glides_(count, dsp::Glide(value)), values_(count, value) {}

  const dsp::Glide& operator[](int index) const { return glides_[index]; }
  int size() const { return static_cast<int>(glides_.size()); }

  /// For a change to one glide, which is looked at again from now on.
  dsp::Glide& edit(int index) {
    unsettled_ |= Mask{1} << index;
    return glides_[index];
  }

  /// Copies each of the other's moving glides that has the same target here. Returns whether there was one.
  bool adopt(const Glides& other, int except = -1) {
    bool any = false;
    for (int index = 0; index < size(); ++index) {
      if (index == except || !other[index].moving() || other[index].target() != glides_[index].target()) continue;
      edit(index) = other[index];
      any = true;
    }
    return any;
  }

  /// `time` must not go backwards from one call to the next.
  GlideValues advanceTo(Frame time) {
    for (Mask left = unsettled_; left != 0; left &= left - 1) {
      const int index = std::countr_zero(left);
      values_[index] = glides_[index].advanceTo(time);
      if (!glides_[index].moving()) unsettled_ &= ~(Mask{1} << index);
    }
    return values_;
  }

  /// The same through `count` points. Each glide that is unsettled writes them to where `courseOf(index)` says.
  template <typename CourseOf>
  GlideValues advanceThrough(Frame time, int count, CourseOf courseOf) {
    for (Mask left = unsettled_; left != 0; left &= left - 1) {
      const int index = std::countr_zero(left);
      glides_[index].advanceThrough(time, count, courseOf(index));
      values_[index] = courseOf(index)[count - 1];
      if (!glides_[index].moving()) unsettled_ &= ~(Mask{1} << index);
    }
    return values_;
  }

  Mask unsettled() const { return unsettled_; }
  /// Whether any was still on its way at the last advanceTo().
  bool moving() const { return unsettled_ != 0; }

 private:
  std::vector<dsp::Glide> glides_;
  std::vector<double> values_;
  Mask unsettled_ = 0;  ///< one bit for each glide
};

/// The glides of an output's gain, at rest on these targets and otherwise on unity.
inline Glides outputGlidesAt(std::span<const Target> gains) {
  Glides glides(1 + kOutputFactors.size(), 1);
  glides.edit(kLevelGlide.index).jump(0);
  for (const Target& gain : gains) glides.edit(gain.glide.index).jump(gain.value);
  return glides;
}

inline double outputGainOf(GlideValues values) {
  double gain = design::amplitudeOf(values[kLevelGlide.index]);
  for (const GlideId factor : kOutputFactors) gain *= values[factor.index];
  return gain;
}

}  // namespace iird::engine
