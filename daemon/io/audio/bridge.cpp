#include "io/audio/bridge.hpp"

#include "protocol/clock.hpp"

namespace iird::io {

void Bridge::attach(engine::Engine& engine, bool paced) {
  clock_ = {};
  origin_ = steadySeconds() - static_cast<double>(engine.now()) / engine.rate();
  engine_ = &engine;
  admit(engine.rate(), paced);
}

void Bridge::listenTo(DriftFollower* input) {
  input_ = input;
  awaitReturn();
}

void Bridge::run(const engine::Buffers& buffers, int frames, bool afterGap, double now) {
  if (now < restUntil_) {
    std::fill_n(buffers.out, frames * buffers.outputs, 0.0F);
    return;
  }
  const double rate = engine_->rate();
  origin_.store(clock_.update(now, now - static_cast<double>(engine_->now()) / rate), std::memory_order_relaxed);
  if (DriftFollower* input = input_) {
    engine_->process({input->pull(frames, now, afterGap), input->channels(), buffers.out, buffers.outputs}, frames);
  } else {
    engine_->process(buffers, frames);
  }
  const double taken = steadySeconds() - now;
  noteTime(taken, frames / rate);
  // The sound is broken anyway. At real-time priority on one core, this thread would keep everyone from mending it.
  if (overloaded() && taken > frames / rate) restUntil_ = now + 2 * taken;
}

void Bridge::noteTime(double taken, double duration) {
  constexpr double kTight = 0.95;
  load_.store(load() + (taken / duration - load()) * std::min(2 * duration, 1.0), std::memory_order_relaxed);
  // No single block weighs enough to decide, so a process that was only stopped for a while is not overloaded.
  tightShare_ +=
      ((taken > kTight * duration ? 1 : 0) - tightShare_) * std::min(2 * std::max(taken, duration), 0.25);
  overloaded_.store(tightShare_ > (overloaded() ? 0.2 : 0.5), std::memory_order_relaxed);
}

void InputBridge::attach(const DriftFollower::Setup& setup) {
  follower_ = std::make_unique<DriftFollower>(setup);
  admit(setup.input.rate, true);
}

void InputBridge::run(const engine::Buffers& buffers, int frames, bool afterGap, double now) {
  follower_->push(buffers.in, frames, now, afterGap);
}

}  // namespace iird::io
