#pragma once

#include <functional>
#include <memory>

namespace boost::asio {
class io_context;  // NOLINT(readability-identifier-naming)
}

namespace iird::io {

/// The control thread's loop. It keeps Asio's headers out of everything but the servers.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();
  EventLoop(const EventLoop&) = delete;
  EventLoop& operator=(const EventLoop&) = delete;

  boost::asio::io_context& context();

  /// Handles SIGINT, SIGTERM and SIGHUP, and unblocks them for this thread.
  void onSignal(std::function<void(int number)> handler);

  /// Waits up to `seconds` for something to happen, and handles it along with a bounded number of other events.
  /// Returns whether anything did.
  bool turn(double seconds);

  /// Handles what has happened, in the middle of other work. Handlers must then leave that work's data alone.
  void breathe();
  bool isBreathing() const;
  /// Runs in a later turn().
  void afterBreathing(std::function<void()> job);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace iird::io
