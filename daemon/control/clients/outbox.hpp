#pragma once

#include <deque>
#include <functional>
#include <map>

#include "control/clients/link.hpp"

namespace iird::control {

/// Long answers to connections. Each is worked out only as fast as its peer reads, and whatever else is meant for
/// that peer waits behind it.
class Outbox {
 public:
  /// Beyond these a connection is closed: what its own answers hold, and what those of all connections do.
  static constexpr std::size_t kMaxBytes = std::size_t{64} << 20U;
  static constexpr std::size_t kMaxTotalBytes = std::size_t{256} << 20U;

  struct Answer {
    std::function<bool(Link&)> sendMore;  ///< returns false once it has all been sent
    std::size_t bytes = 0;                ///< that it holds until then
    bool shared = false;                  ///< with other connections
  };

  /// `breathe` is called between the parts of an answer.
  explicit Outbox(std::function<void()> breathe) : breathe_(std::move(breathe)) {}

  void send(const LinkPointer& link, std::string_view packet);
  void send(const LinkPointer& link, Answer answer);

  bool owes(const Link& link) const { return queues_.contains(&link); }
  /// Sends on to every peer that has caught up.
  void flush();

 private:
  struct Queue {
    LinkPointer link;
    std::deque<Answer> answers;
    std::size_t bytes = 0;
  };

  void flush(Queue& queue);

  std::function<void()> breathe_;
  std::map<const Link*, Queue> queues_;
  std::size_t unsharedBytes_ = 0;
};

}  // namespace iird::control
