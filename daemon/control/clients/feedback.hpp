#pragma once

#include "control/clients/access.hpp"
#include "control/clients/change_log.hpp"
#include "control/clients/outbox.hpp"
#include "control/clients/pacer.hpp"
#include "control/controller.hpp"

namespace iird::control {

/// Subscriptions, and what is sent to them. Times are seconds of a steady clock.
class Feedback {
 public:
  static constexpr std::size_t kMaxSubscriptions = 256;
  static constexpr double kLifeSeconds = 60;

  struct Subscription {
    model::Topic topic;
    LinkPointer target;
    LinkPointer sender;  ///< whose own changes are not echoed
    double expiry;
    bool fixed = false;  ///< not asked for by a message, so not limited or ended by one
  };

  Feedback(Controller& controller, Access& access, Outbox& outbox, Pacer& pacer)
      : controller_(controller), access_(access), outbox_(outbox), pacer_(pacer), changes_(controller.patience) {}

  /// Adds, and then returns true, or renews. Throws a Refusal if there are too many.
  bool subscribe(Subscription subscription);
  /// Ends what this sender asked for, and what goes to `port` on its host.
  void unsubscribe(const model::Topic& topic, const Link& sender, int port);
  void forget(const Link& target);

  void note(const GraphDiff& changes, const LinkPointer& origin);
  void noteEnded(const std::string& node);
  void sendMidi(const protocol::Message& message, double now);
  void send(Link& target, const protocol::Message& message, double now);

  /// Returns the seconds until it wants the next call.
  double tick(double now);

 private:
  using Kind = model::Topic::Kind;

  bool anyoneWants(Kind kind) const;
  template <typename Predicate>
  void drop(Predicate predicate);
  void updateProbes();
  /// Returns false once a datagram has been held back by the rate limit.
  bool send(Link& target, std::string_view packet, double now);
  void paceChanges(const Subscription& subscription, const std::vector<ChangeLog::Notice>& notices, double now);
  void sendChanges(double now);
  void sendStatus(double now);
  std::vector<std::string> measure(const model::Topic& topic) const;
  void sendMeasurements(double now);

  Controller& controller_;
  Access& access_;
  Outbox& outbox_;
  Pacer& pacer_;
  std::vector<Subscription> subscriptions_;
  std::vector<model::Topic> probed_;
  ChangeLog changes_;
  double nextChanges_ = 0;
  double nextMeters_ = 0;
  double nextStatus_ = 0;
  std::size_t meterRound_ = 0;
  bool wasRunning_ = true;
};

}  // namespace iird::control
