#pragma once

#include <deque>
#include <unordered_map>

#include "control/clients/access.hpp"

namespace iird::control {

/// Sends datagrams no faster than a patch reads them. A socket holds some 256 packets unless its program asks for
/// more, as Pd does not, and the rest of a burst is lost. Times are seconds of a steady clock.
class Pacer {
 public:
  // For each socket, in packets as Access counts them. So a receiver may pause for 75 ms.
  static constexpr double kPerSecond = 2500;
  static constexpr double kBurst = 64;
  // How many may wait: for one socket, and for all.
  static constexpr double kMostWaiting = 32768;
  static constexpr double kMostWaitingInAll = 4 * kMostWaiting;

  enum class Kind {
    Answer,  ///< a short one, which passes the other kinds
    Part,    ///< of a long answer
    End,     ///< of one, or of all answers so far
    Notice,
    Value,  ///< a notice of which only the latest with each address matters
  };

  explicit Pacer(Access& access) : access_(access) {}

  /// Returns false if it is dropped, as too much is waiting.
  bool send(const LinkPointer& link, std::string_view packet, Kind kind, double now);
  /// Whether a packet with the same address is waiting for this link.
  bool holdsOlder(const Link& link, std::string_view packet) const;
  /// Sends what is due. Returns whether any is left.
  bool flush(double now);

 private:
  struct Waiting {
    LinkPointer link;
    std::string packet;
    Kind kind;
  };
  struct OfAddress {
    int count = 0;
    Waiting* last = nullptr;
    std::uint64_t barriers = 0;  ///< of its lane, before that one
  };
  struct Lane {
    RateLimit pace{kPerSecond, kBurst};
    RateLimit paceOfAnswers{kPerSecond, kBurst};
    std::deque<Waiting> queue;
    std::unordered_map<std::string, OfAddress> addresses;  ///< of all in the queue
    std::uint64_t barriers = 0;  ///< how many have been queued that no value may move ahead of
    std::size_t answers = 0;     ///< in the queue
    double cost = 0;
  };

  bool sendNow(Link& link, std::string_view packet, Kind kind, RateLimit& pace, double now);

  Access& access_;
  std::map<protocol::SocketAddress, Lane> lanes_;
  double cost_ = 0;
};

}  // namespace iird::control
