#pragma once

#include <array>
#include <map>

#include "control/clients/link.hpp"
#include "control/clients/rate_limit.hpp"
#include "model/setup.hpp"

namespace iird::control {

/// Who may talk to the daemon, and how much it says back. Times are seconds of a steady clock.
class Access {
 public:
  static constexpr std::size_t kMaxHosts = 1024;
  static constexpr double kAuthorisedSeconds = 24 * 3600;

  /// What is remembered of a host that has been let in.
  struct Visitor {
    double lastHeard = 0;
    bool authorised = false;
    int replyPort = 0;
    int replyAsker = 0;  ///< the port from which `/reply` last came
    RateLimit replies{5000, 10000};
    RateLimit feedback{5000, 10000};
    RateLimit complaints{5, 10};  ///< answers to a host that has not given the token
    RateLimit guesses{1, 10};
    std::array<std::size_t, 16> wrongGuesses{};  ///< the latest, as hashes
    RateLimit clockWarnings{0.1, 1};
  };

  Access(std::optional<std::vector<protocol::Subnet>> allow, std::string token);

  /// 127.0.0.1 and ::1 are always let in.
  bool admits(const protocol::Host& host) const;

  bool needsToken() const { return !token_.empty(); }
  bool isToken(std::string_view text) const;
  /// The same, for a guess from outside: after a few wrong ones, a host gets one try a second.
  bool tryToken(const protocol::Host& host, std::string_view guess, double now);
  bool isAuthorised(const Link& link, double now);

  /// The reference is good until the next call.
  Visitor& visitor(const protocol::Host& host);

  /// Whether a datagram of this size may go out now, under the host's limit and the daemon's own.
  bool maySend(RateLimit& limit, std::size_t size, double now);
  static double costOf(std::size_t size);

 private:
  std::optional<std::vector<protocol::Subnet>> allow_;
  std::string token_;
  std::map<protocol::Host, Visitor> visitors_;
  RateLimit total_{20000, 40000};
};

}  // namespace iird::control
