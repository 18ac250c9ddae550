#pragma once

#include "dsp/glide.hpp"
#include "dsp/spline.hpp"

namespace iird::engine {

/// The quantities that glide. Frequencies, widths and ripple are logarithms, so that they move evenly in pitch.
enum class Control {
  Frequency,
  Bandwidth,
  Quality,
  HoldsQuality,  ///< 1 while the width follows Quality, 0 while it follows Bandwidth
  Ripple,
  Attenuation,
  Gain,
  Level,
  Open,      ///< 0 when muted
  Polarity,  ///< -1 when inverted
  Share,     ///< of the node's output, between its own sound and its bypass
  Fade,
  Onset,  ///< fades in a cold filter's input, which would otherwise ring from the step
};

inline constexpr std::size_t kControls = static_cast<std::size_t>(Control::Onset) + 1;

struct Target {
  Control control = Control::Fade;
  double value = 0;

  bool operator==(const Target&) const = default;
};

/// Something that glides. It is made and freed on the control thread; in between only the audio thread may touch
/// what is not const.
class Glidable {
 public:
  virtual ~Glidable() = default;

  /// A length of 0 jumps.
  virtual void move(Target target, dsp::Frame now, double length) = 0;

  /// Prepares a chunk. Returns false once at rest, and is then not called again before the next move.
  virtual bool advance(const dsp::Chunk& chunk) = 0;

  // The engine's list of what is moving.
  Glidable* nextMoving = nullptr;
  bool listed = false;
  bool retired = false;
};

/// The gain of one route.
class Fader : public Glidable {
 public:
  Fader(double gain, double rounding) : glide_(gain), rounding_(rounding) { jump(gain); }

  void move(Target target, dsp::Frame now, double length) override {
    if (length == 0) return jump(target.value);
    glide_.moveTo(target.value, now, length, rounding_);
    gain_.wake();
  }

  bool advance(const dsp::Chunk& chunk) override {
    gain_.advance(chunk, [this](dsp::Frame time, double* gain) {
      *gain = glide_.advanceTo(time);
      return glide_.moving();
    });
    return gain_.moving();
  }

  const dsp::Spline& gain() const { return gain_; }

 private:
  void jump(double value) {
    glide_.jump(value);
    gain_.reset([value](double* gain) { *gain = value; });
  }

  dsp::Spline gain_{1};
  dsp::Glide glide_;
  double rounding_;
};

}  // namespace iird::engine
