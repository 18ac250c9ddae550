#include "app/worker_patience.hpp"

#include "protocol/clock.hpp"

namespace iird::app {

Patience WorkerPatience::patience() {
  // Inside a step that is already aside, or inside a breath, there is nothing more to do for the pulse.
  const auto mayBreathe = [this] { return std::this_thread::get_id() == controlThread_ && !loop_.isBreathing(); };
  return {[=, this] { mayBreathe() ? breathe(true) : void(); },
          [=, this](const std::function<void()>& step) { mayBreathe() ? aside(step) : step(); }};
}

void WorkerPatience::breathe(bool isAlive) {
  if (steadySeconds() < nextBreath_) return;
  if (isAlive) lifeline_.beat();
  loop_.breathe();
  onBreath(steadySeconds());
  noteTurn(steadySeconds());
}

void WorkerPatience::aside(const std::function<void()>& step) {
  // A disk that has not answered by then will not. Without a pulse, the supervisor starts a new worker.
  constexpr double kLongestStepSeconds = 120;
  const double end = steadySeconds() + kLongestStepSeconds;
  // Not left in the future, whose last owner may be the helper: it would free the exception that this thread reads.
  std::exception_ptr failure;
  std::future<void> result = helper_.run([&] {
    try {
      step();
    } catch (...) {
      failure = std::current_exception();
    }
  });
  try {
    while (!io::isReady(result, kBreathSeconds / 4)) breathe(steadySeconds() < end);
  } catch (...) {
    result.wait();  // the step uses what is on this stack
    throw;
  }
  result.get();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace iird::app
