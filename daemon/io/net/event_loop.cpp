#include "io/net/event_loop.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/signal_set.hpp>
#include <csignal>

namespace iird::io {

struct EventLoop::Parts {
  boost::asio::io_context context{1};
  boost::asio::signal_set signals{context};
  std::function<void(int)> handler;

  void awaitSignal() {
    signals.async_wait([this](boost::system::error_code error, int number) {
      if (error) return;
      handler(number);
      awaitSignal();
    });
  }
};

EventLoop::EventLoop() : parts_(std::make_unique<Parts>()) {}
EventLoop::~EventLoop() = default;

boost::asio::io_context& EventLoop::context() { return parts_->context; }

void EventLoop::onSignal(std::function<void(int)> handler) {
  parts_->handler = std::move(handler);
  sigset_t set;
  sigemptyset(&set);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    parts_->signals.add(number);
    sigaddset(&set, number);
  }
  parts_->awaitSignal();
  pthread_sigmask(SIG_UNBLOCK, &set, nullptr);
}

void EventLoop::turn(double seconds) {
  using Clock = std::chrono::steady_clock;
  boost::asio::io_context& context = parts_->context;
  if (context.run_one_for(std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds))) == 0)
    return;
  const auto end = Clock::now() + std::chrono::microseconds(500);
  while (Clock::now() < end && context.poll_one() > 0) {
  }
}

}  // namespace iird::io
