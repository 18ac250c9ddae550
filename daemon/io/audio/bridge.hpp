#pragma once

#include "engine/engine.hpp"
#include "io/audio/callback.hpp"
#include "io/audio/clock_filter.hpp"
#include "io/audio/drift_follower.hpp"

namespace iird::io {

/// Leads from the stream that plays to the engine, and times it.
class Bridge : public Callback {
 public:
  // Control thread.
  void attach(engine::Engine& engine, bool paced);
  /// Takes the input from there, and not from the stream. Returns once the one before is no longer used.
  void listenTo(DriftFollower* input);

  // Any thread.
  double load() const { return load_.load(std::memory_order_relaxed); }
  /// Whether most blocks take about all of their time, or more.
  bool overloaded() const { return overloaded_.load(std::memory_order_relaxed); }
  /// The steady clock's time at the engine's frame 0.
  double origin() const { return origin_.load(std::memory_order_relaxed); }

 private:
  void run(const engine::Buffers& buffers, int frames, bool afterGap, double now) override;
  void noteTime(double taken, double duration);

  engine::Engine* engine_ = nullptr;
  std::atomic<DriftFollower*> input_ = nullptr;
  std::atomic<double> load_ = 0;
  std::atomic<bool> overloaded_ = false;
  std::atomic<double> origin_ = 0;

  double tightShare_ = 0;  ///< of the recent blocks
  double restUntil_ = 0;
  ClockFilter clock_;
};

/// Leads from a stream that only records, on a clock of its own, to a DriftFollower.
class InputBridge : public Callback {
 public:
  /// Once, from the thread that opened the stream.
  void attach(const DriftFollower::Setup& setup);

  DriftFollower& follower() { return *follower_; }

 private:
  void run(const engine::Buffers& buffers, int frames, bool afterGap, double now) override;

  std::unique_ptr<DriftFollower> follower_;
};

}  // namespace iird::io
