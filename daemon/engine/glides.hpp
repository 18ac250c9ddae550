#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "dsp/glide.hpp"

namespace iird::engine {

using dsp::Frame;

/// A glide's start and end are each rounded over at most this long.
inline constexpr double kRoundingMs = 20;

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
inline constexpr GlideId kOpenGlide{Effect::OutputGain, 1};      ///< 0 when muted
inline constexpr GlideId kPolarityGlide{Effect::OutputGain, 2};  ///< -1 when inverted
inline constexpr GlideId kShareGlide{Effect::OutputGain, 3};     ///< between a node's own sound and its bypass
inline constexpr GlideId kFadeGlide{Effect::OutputGain, 4};      ///< between its layouts
inline constexpr int kOutputGlides = 5;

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
  static constexpr int kMost = 64;

  Glides(int count, double value) : glides_(count, dsp::Glide(value)), values_(count, value) {}

  const dsp::Glide& operator[](int index) const { return glides_[index]; }
  int size() const { return static_cast<int>(glides_.size()); }

  /// For a change to one glide, which is looked at again from now on.
  dsp::Glide& edit(int index) {
    unsettled_ |= std::uint64_t{1} << index;
    return glides_[index];
  }

  /// `time` must not go backwards from one call to the next.
  GlideValues advanceTo(Frame time) {
    for (std::uint64_t left = unsettled_; left != 0; left &= left - 1) {
      const int index = std::countr_zero(left);
      values_[index] = glides_[index].advanceTo(time);
      if (!glides_[index].moving()) unsettled_ &= ~(std::uint64_t{1} << index);
    }
    return values_;
  }

  /// Whether any was still on its way at the last advanceTo().
  bool moving() const { return unsettled_ != 0; }

 private:
  std::vector<dsp::Glide> glides_;
  std::vector<double> values_;
  std::uint64_t unsettled_ = 0;  ///< one bit for each glide
};

}  // namespace iird::engine
