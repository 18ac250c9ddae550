#include "io/audio/bridge.hpp"

#include <thread>

#include "protocol/clock.hpp"

namespace iird::io {

void Bridge::process(const engine::Buffers& buffers, int frames, bool xrun) {
  callbacks_.fetch_add(1, std::memory_order_relaxed);
  if (xrun) xruns_.fetch_add(1, std::memory_order_relaxed);
  inside_ = true;
  engine::Engine* engine = engine_;
  const double start = steadySeconds();
  if (engine != nullptr && frames > 0 && keepsPace(start, frames / engine->rate())) {
    origin_.store(clock_.update(start, start - static_cast<double>(engine->now()) / engine->rate()),
                  std::memory_order_relaxed);
    engine->process(buffers, frames);
    const double duration = frames / engine->rate();
    const double share = (steadySeconds() - start) / duration;
    load_.store(load() + (share - load()) * std::min(2 * duration, 1.0), std::memory_order_relaxed);
  } else {
    std::fill_n(buffers.out, frames * buffers.outputs, 0.0F);
  }
  inside_ = false;
}

bool Bridge::keepsPace(double now, double duration) {
  constexpr double kLongestLead = 3;  // more than any sound server buffers
  constexpr double kClockTolerance = 0.9;
  reached_ = std::max(reached_, now) + duration * kClockTolerance;
  if (paced_ && reached_ - now > kLongestLead) runaway_ = true;
  return !runaway_;
}

void Bridge::attach(engine::Engine& engine, bool paced) {
  paced_ = paced;
  reached_ = 0;
  clock_ = {};
  origin_ = steadySeconds() - static_cast<double>(engine.now()) / engine.rate();
  engine_ = &engine;
}

void Bridge::detach() {
  engine_ = nullptr;
  while (inside_) std::this_thread::yield();
}

}  // namespace iird::io
