#pragma once

#include <atomic>

#include "engine/bank_runner.hpp"

namespace iird::io {

/// What a stream calls for each block. The control thread can cut it off at any time, even if the stream can no
/// longer be stopped, and watches its pulse from outside.
class Callback {
 public:
  virtual ~Callback() = default;

  /// The stream's thread. `afterGap` tells of an xrun. Gives silence while nothing is attached.
  void process(const engine::Buffers& buffers, int frames, bool afterGap);

  /// Control thread. Returns once the stream's thread is out of run() for good.
  void detach();

  // Any thread.
  std::int64_t calls() const { return calls_.load(std::memory_order_relaxed); }
  std::int64_t xruns() const { return xruns_.load(std::memory_order_relaxed); }
  /// Whether the stream's thread is in a call now.
  bool isBusy() const { return inside_; }
  bool runaway() const { return runaway_; }

 protected:
  /// Lets run() be called. A paced stream that gets seconds ahead of the clock is a runaway, and is cut off.
  void admit(double rate, bool paced);
  /// Returns once a call of run() that was under way has ended.
  void awaitReturn() const;

 private:
  /// `now` is the steady clock's time.
  virtual void run(const engine::Buffers& buffers, int frames, bool afterGap, double now) = 0;
  bool keepsPace(double now, double duration);

  std::atomic<bool> admitted_ = false;
  std::atomic<bool> inside_ = false;
  std::atomic<bool> runaway_ = false;
  std::atomic<std::int64_t> calls_ = 0;
  std::atomic<std::int64_t> xruns_ = 0;

  double rate_ = 0;
  bool paced_ = true;
  double reached_ = 0;  ///< the time up to which audio has been made
};

}  // namespace iird::io
