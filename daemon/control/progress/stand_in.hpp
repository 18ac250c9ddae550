#pragma once

#include <atomic>

#include "nodes/file_keys.hpp"
#include "nodes/node_type.hpp"

namespace iird::control {

/// Plays silence in the place of a sound file that has ended, or that cannot be played.
class StandIn : public engine::Processor {
 public:
  /// Unless it loops, a file that cannot be played ends after this long. With no pause at all, a playlist of such
  /// files would go round as fast as the processor allows.
  static constexpr double kLengthMs = 250;

  StandIn(const nodes::Playback& playback, bool hasEnded)
      : milliseconds_(playback.start), framesLeft_(hasEnded ? 0 : kLengthMs * playback.rate / 1000) {}

  int tunedNumbers() const override { return 1; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = nodes::kPlaying.valueIn(values) * (1 - nodes::kLoop.valueIn(values));
  }

  void process(const Work& work) override {
    if (work.smoothed.points()[0] > 0)
      framesLeft_.store(framesLeft_.load(std::memory_order_relaxed) - work.chunk.frames, std::memory_order_relaxed);
  }

  engine::Playhead playhead() const override {
    return {milliseconds_, framesLeft_.load(std::memory_order_relaxed) <= 0};
  }

 private:
  const double milliseconds_;
  std::atomic<double> framesLeft_;
};

}  // namespace iird::control
