#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace iird::dsp {

/// The largest of the last `length` values. Only the constructor allocates.
class RunningMaximum {
 public:
  explicit RunningMaximum(int length) : length_(length), ring_(length + 1) {}
  double next(double value);

 private:
  struct Entry {
    std::int64_t time;
    double value;
  };

  const std::int64_t length_;
  std::vector<Entry> ring_;  ///< falling from `first_` on: whatever is older and smaller can never be the largest
  std::int64_t first_ = 0;
  std::int64_t end_ = 0;
  std::int64_t time_ = 0;
};

/// The gain of a look-ahead limiter, for the sample that is `lookahead` frames old. That sample times the gain is
/// never above the threshold, and the gain is exactly 1 once all has been below it for a while. Only the
/// constructor allocates.
class LimiterGain {
 public:
  /// A peak counts for this long, so that the gain stands still over the waves of a bass note.
  static constexpr double kHoldSeconds = 0.025;

  LimiterGain(int lookahead, double rate);

  /// How many frames a peak has an effect for, before the release.
  int memory() const { return memory_; }

  /// The gain before it is smoothed, for a successor to start from.
  double gain() const { return gain_; }
  void startFrom(double gain) { gain_ = gain; }

  /// `release` is the share of its way back that the gain goes in one frame.
  double next(double peak, double threshold, double release);

 private:
  /// A mean over whole numbers, so that it neither drifts nor rounds up.
  struct Mean {
    std::vector<std::int64_t> past;
    std::int64_t sum;
    std::size_t at = 0;

    std::int64_t next(std::int64_t value);
  };

  double allowedGain(double envelope, double threshold) const;

  const int memory_;
  const double lagShare_;
  RunningMaximum envelope_;
  RunningMaximum highestThreshold_;
  std::array<Mean, 3> means_;
  double gain_ = 1;
  std::array<double, 2> laggingThreshold_{};
};

}  // namespace iird::dsp
