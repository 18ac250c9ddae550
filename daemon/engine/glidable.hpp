#pragma once

#include <utility>

#include "dsp/spline.hpp"
#include "engine/modulation.hpp"
#include "engine/threads.hpp"

namespace iird::engine {

/// Something that glides. It is made and freed on the control thread; in between only the audio thread may touch
/// what is not const.
class Glidable {
 public:
  Glidable() { assertControlThread(); }
  virtual ~Glidable() { assertControlThread(); }
  Glidable(const Glidable&) = delete;
  Glidable& operator=(const Glidable&) = delete;

  /// Audio thread. A length of 0 jumps.
  virtual void move(Target target, dsp::Frame now, double length) = 0;

  /// Audio thread. Prepares a chunk. Returns false once at rest, and is then not called again before the next move.
  virtual bool advance(const dsp::Chunk& chunk) = 0;

  /// Audio thread. Has one that has not run yet begin where its modulations put it.
  virtual void startModulated() {}

  /// Set by the plan in force. While there are any, that plan calls advance() for every chunk, in its turn.
  Modulations modulations;

  std::size_t firstDependent = 0;  ///< where the plan last found it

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
    assertAudioThread();
    jumpIsDue_ = jumpIsDue_ || length == 0;
    if (length == 0) return jump(target.value);
    glide_.moveTo(target.value, now, length, rounding_);
    gain_.wake();
  }

  bool advance(const dsp::Chunk& chunk) override {
    assertAudioThread();
    gain_.advance(chunk, [this](dsp::Frame time, double* gain) {
      *gain = glide_.advanceTo(time);
      return glide_.moving();
    });
    hasJumped_ = std::exchange(jumpIsDue_, false);
    return changes();
  }

  /// Audio thread. Whether the gain differs anywhere in this chunk from what it was before.
  bool changes() const { return gain_.moving() || hasJumped_; }

  /// Audio thread.
  const dsp::Spline& gain() const {
    assertAudioThread();
    return gain_;
  }

 private:
  void jump(double value) {
    glide_.jump(value);
    gain_.reset([value](double* gain) { *gain = value; });
  }

  dsp::Spline gain_{1};
  dsp::Glide glide_;
  double rounding_;
  bool jumpIsDue_ = false;
  bool hasJumped_ = false;  ///< at the start of this chunk
};

}  // namespace iird::engine
