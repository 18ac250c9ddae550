#include "io/audio/callback.hpp"

#include <thread>

#include "protocol/clock.hpp"

namespace iird::io {

void Callback::process(const engine::Buffers& buffers, int frames, bool afterGap) {
  inside_ = true;
  const double now = steadySeconds();
  if (admitted_ && frames > 0 && keepsPace(now, frames / rate_)) {
    if (afterGap) xruns_.fetch_add(1, std::memory_order_relaxed);
    run(buffers, frames, afterGap, now);
  } else {
    std::fill_n(buffers.out, frames * buffers.outputs, 0.0F);
  }
  inside_ = false;
  ++calls_;
}

bool Callback::keepsPace(double now, double duration) {
  constexpr double kLongestLead = 3;  // more than any sound server buffers
  constexpr double kClockTolerance = 0.9;
  reached_ = std::max(reached_, now) + duration * kClockTolerance;
  if (paced_ && reached_ - now > kLongestLead) runaway_ = true;
  return !runaway_;
}

void Callback::admit(double rate, bool paced) {
  rate_ = rate;
  paced_ = paced;
  reached_ = 0;
  admitted_ = true;
}

void Callback::awaitReturn() const {
  for (const std::int64_t before = calls_; inside_ && calls_ == before;)
    std::this_thread::sleep_for(std::chrono::microseconds(100));
}

void Callback::detach() {
  admitted_ = false;
  awaitReturn();
}

}  // namespace iird::io
