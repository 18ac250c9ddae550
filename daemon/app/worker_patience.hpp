#pragma once

#include <thread>

#include "app/lifeline.hpp"
#include "io/background.hpp"
#include "io/net/event_loop.hpp"
#include "protocol/patience.hpp"

namespace iird::app {

/// The worker's Patience: during long work it keeps up the pulse, takes in packets and answers `/ping`.
class WorkerPatience {
 public:
  WorkerPatience(Lifeline& lifeline, io::EventLoop& loop) : lifeline_(lifeline), loop_(loop) {}

  Patience patience();
  /// The event loop has just had its turn.
  void noteTurn(double now) { nextBreath_ = now + kBreathSeconds; }

  std::function<void(double now)> onBreath = [](double) {};

 private:
  static constexpr double kBreathSeconds = 0.02;

  void breathe(bool isAlive);
  void aside(const std::function<void()>& step);

  Lifeline& lifeline_;
  io::EventLoop& loop_;
  const std::thread::id controlThread_ = std::this_thread::get_id();
  double nextBreath_ = 0;
  io::Background helper_;
};

}  // namespace iird::app
