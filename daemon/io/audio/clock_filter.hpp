#pragma once

#include <algorithm>
#include <cmath>

namespace iird::io {

/// Estimates when frame 0 of a stream was, by the steady clock. Real-time safe.
///
/// A callback can only be late, so the earliest one in each short window is the best witness. A phase-locked loop
/// follows those through the drift between the clocks, and jumps after a dropout.
class ClockFilter {
 public:
  /// `origin` is the callback's time less the time that its first frame stands for.
  double update(double now, double origin) {
    earliest_ = std::min(earliest_, origin);
    if (windowEnd_ == 0) windowEnd_ = now + kWindow;
    if (!locked_) estimate_ = earliest_;
    if (now < windowEnd_) return estimate_;
    const double error = earliest_ - estimate_;
    if (std::abs(error) > kDropout) {
      estimate_ = earliest_;
    } else {
      drift_ += 0.02 * error;
      estimate_ += 0.25 * error + drift_;
    }
    locked_ = true;
    earliest_ = HUGE_VAL;
    windowEnd_ = now + kWindow;
    return estimate_;
  }

 private:
  static constexpr double kWindow = 0.1;
  static constexpr double kDropout = 0.0005;

  double estimate_ = 0;
  double drift_ = 0;  ///< per window
  double earliest_ = HUGE_VAL;
  double windowEnd_ = 0;
  bool locked_ = false;
};

}  // namespace iird::io
