#pragma once

#include <cstddef>

#include "control/clients/link.hpp"

namespace iird::io {

/// A TCP connection of any kind, with a bounded queue of what it has yet to send.
class Connection : public control::Link {
 public:
  /// Beyond this a peer's requests are not read, and it gets no meters, until it has caught up.
  static constexpr std::size_t kBackedUp = std::size_t{256} << 10U;
  /// Beyond this it is closed: enough for the longest answer, and what all connections together may hold.
  static constexpr std::size_t kMaxBacklog = std::size_t{16} << 20U;
  static constexpr std::size_t kMaxTotalBacklog = std::size_t{64} << 20U;

  ~Connection() override { total() -= backlog_; }

  bool backedUp() const override { return backlog_ > kBackedUp; }
  bool closed() const override { return closed_; }
  /// Whether its requests are to be left unread for now.
  bool mustWait() const { return closed_ || backedUp() || waitingBytes > kBackedUp; }

  void close() override {
    closed_ = true;
    closeSocket();
  }

  bool hasSpoken = false;  ///< it has sent a whole packet or request
  double lastHeard = 0;

 protected:
  virtual void closeSocket() = 0;

  /// Counts bytes that are about to be queued. If they are too many, it closes the connection and returns false.
  bool reserve(std::size_t bytes) {
    if (backlog_ + bytes > kMaxBacklog || (backedUp() && total() + bytes > kMaxTotalBacklog)) close();
    if (closed_) return false;
    backlog_ += bytes;
    total() += bytes;
    return true;
  }

  void release(std::size_t bytes) {
    backlog_ -= bytes;
    total() -= bytes;
  }

 private:
  static std::size_t& total() {
    static std::size_t bytes = 0;
    return bytes;
  }

  std::size_t backlog_ = 0;
  bool closed_ = false;
};

}  // namespace iird::io
