#pragma once

#include "engine/signal.hpp"
#include "model/cues.hpp"

namespace iird::control {

/// Watches a modulator for one of a cue's thresholds.
class Threshold {
 public:
  /// Whether the signal has crossed the level since the last call. It must first have been on the other side, and
  /// after each crossing it must go back by the hysteresis.
  bool wasCrossed(const engine::Signal& signal, double level, bool upwards, double hysteresis) {
    const engine::Frame end = signal.historyEnd();
    bool crossed = false;
    const engine::Frame oldest = std::max<engine::Frame>(0, end - engine::Signal::kHistory + 1);
    for (engine::Frame step = seen_ > end || seen_ < 0 ? std::max(oldest, end - 1) : std::max(oldest, seen_);
         step < end; ++step) {
      const double beyond = (signal.history(step) - level) * (upwards ? 1 : -1);
      if (beyond > 0) {
        crossed = crossed || isArmed_;
        isArmed_ = false;
        hasBeenBeyond_ = true;
      } else if (beyond <= (hasBeenBeyond_ ? -hysteresis : 0)) {
        isArmed_ = true;
      }
    }
    seen_ = end;
    return crossed;
  }

 private:
  engine::Frame seen_ = -1;
  bool isArmed_ = false;
  bool hasBeenBeyond_ = false;
};

}  // namespace iird::control
