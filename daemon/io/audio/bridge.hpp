#pragma once

#include <atomic>

#include "engine/engine.hpp"
#include "io/audio/clock_filter.hpp"

namespace iird::io {

/// Stands between one stream's callback and the engine. The control thread can cut it off at any time, even if the
/// stream can no longer be stopped, and watches its pulse from outside.
class Bridge {
 public:
  /// Audio thread. Gives silence while no engine is attached.
  void process(const engine::Buffers& buffers, int frames, bool xrun);

  // Control thread.
  /// A paced stream that runs seconds ahead of the clock is a runaway, and no longer reaches the engine.
  void attach(engine::Engine& engine, bool paced);
  /// Returns once the callback is out of the engine for good.
  void detach();

  std::int64_t callbacks() const { return callbacks_.load(std::memory_order_relaxed); }
  std::int64_t xruns() const { return xruns_.load(std::memory_order_relaxed); }
  double load() const { return load_.load(std::memory_order_relaxed); }
  bool runaway() const { return runaway_; }
  /// The steady clock's time at the engine's frame 0.
  double origin() const { return origin_.load(std::memory_order_relaxed); }

 private:
  bool keepsPace(double now, double duration);

  std::atomic<engine::Engine*> engine_ = nullptr;
  std::atomic<bool> inside_ = false;
  std::atomic<bool> runaway_ = false;
  std::atomic<std::int64_t> callbacks_ = 0;
  std::atomic<std::int64_t> xruns_ = 0;
  std::atomic<double> load_ = 0;
  std::atomic<double> origin_ = 0;

  bool paced_ = true;
  double reached_ = 0;  ///< the time up to which audio has been made
  ClockFilter clock_;
};

}  // namespace iird::io
