#include "io/net/event_loop.hpp"

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <csignal>
#include <utility>

namespace iird::io {

struct EventLoop::Parts {
  boost::asio::io_context context{1};
  boost::asio::signal_set signals{context};
  std::function<void(int)> handler;
  bool breathing = false;
  std::vector<std::function<void()>> later;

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

bool EventLoop::turn(double seconds) {
  using Clock = std::chrono::steady_clock;
  boost::asio::io_context& context = parts_->context;
  if (!parts_->breathing) {
    for (auto& job : std::exchange(parts_->later, {})) boost::asio::post(context, std::move(job));
  }
  const auto wait = std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
  if ((seconds > 0 ? context.run_one_for(wait) : context.poll_one()) == 0) return false;
  // A breath is rare, and must reach every socket.
  const auto end = Clock::now() + std::chrono::microseconds(parts_->breathing ? 5000 : 500);
  while (Clock::now() < end && context.poll_one() > 0) {
  }
  return true;
}

void EventLoop::breathe() {
  parts_->breathing = true;
  turn(0);
  parts_->breathing = false;
}

bool EventLoop::isBreathing() const { return parts_->breathing; }

void EventLoop::afterBreathing(std::function<void()> job) { parts_->later.push_back(std::move(job)); }

}  // namespace iird::io
