#pragma once

#include <atomic>
#include <boost/lockfree/spsc_queue.hpp>
#include <cmath>
#include <memory>
#include <vector>

#include "io/audio/drift_resampler.hpp"

namespace iird::io {

/// Carries sound from a stream on one clock to a stream on another, at a steady latency.
///
/// The input's thread resamples into a queue, and the output's thread takes from it and steers the ratio. It steers
/// by time and not by the queue's level, which jumps by whole blocks: each side notes when its frame 0 must have
/// been, and as a callback can only be late, the earliest such note in a window is the true one.
class DriftFollower {
 public:
  struct Side {
    double rate;
    int block;
  };
  struct Setup {
    int channels;
    Side input;
    Side output;
    double lateness;  ///< seconds by which the input may be late without a dropout
  };

  explicit DriftFollower(const Setup& setup);

  /// The input's thread. `now` is the steady clock's time. Real-time safe.
  void push(const float* samples, int frames, double now, bool afterGap);
  /// The output's thread, for up to a block. What is missing is silence. Real-time safe.
  const float* pull(int frames, double now, bool afterGap);

  // Any thread.
  int channels() const { return setup_.channels; }
  /// Seconds from a frame's capture to the start of the callback that takes it.
  double latency() const;
  /// Interruptions of the input, but for those that came with a gap in the output.
  std::int64_t dropouts() const { return dropouts_.load(std::memory_order_relaxed); }

 private:
  /// The earliest origin that each side has noted since `start`.
  struct Window {
    double start = 0;
    double input = HUGE_VAL;
    double output = HUGE_VAL;
  };

  void interrupt(double now);
  void runDry(double now);
  bool align();
  void steer(double elapsed);
  void deliver(int frames, double now);
  double error() const;

  const Setup setup_;
  const double windowSeconds_;
  const double usualTarget_;
  DriftResampler resampler_;
  boost::lockfree::spsc_queue<float> queue_;

  // From the input's thread.
  std::int64_t queued_ = 0;
  double easedSpeed_ = 1;
  std::atomic<double> inputOrigin_ = HUGE_VAL;
  std::atomic<std::uint32_t> inputGaps_ = 0;

  // From the output's thread.
  std::atomic<double> speed_ = 1;  ///< of the input's clock over the output's, with the correction
  std::atomic<double> target_;     ///< seconds from a frame's arrival in the queue to its departure
  std::atomic<std::int64_t> dropouts_ = 0;
  std::vector<float> block_;
  std::int64_t pulled_ = 0;  ///< frames given out, silent ones too
  std::int64_t taken_ = 0;   ///< frames taken from the queue
  std::int64_t offset_ = 0;  ///< what the first is ahead of the second, once aligned
  bool aligned_ = false;
  bool owesDropout_ = false;
  std::uint32_t seenGaps_ = 0;
  Window window_;
  double gain_ = 0;
  double drift_ = 0;
  double smoothError_ = 0;
  double memory_;  ///< seconds over which the loop averages
  double lastDry_ = -HUGE_VAL;
};

}  // namespace iird::io
