#pragma once

#include "control/access.hpp"
#include "control/change_log.hpp"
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

  Feedback(Controller& controller, Access& access) : controller_(controller), access_(access) {}

  /// Adds or renews. Throws a Refusal if there are too many.
  void subscribe(Subscription subscription);
  /// Ends what this sender asked for, and what goes to `port` on its host.
  void unsubscribe(const model::Topic& topic, const Link& sender, int port);
  void forget(const Link& target);

  void note(const Changes& changes, const LinkPointer& origin);
  void send(Link& target, const protocol::Message& message, double now);

  /// Returns the seconds until it wants the next call.
  double tick(double now);

 private:
  using Kind = model::Topic::Kind;

  bool anyoneWants(Kind kind) const;
  template <typename Predicate>
  void drop(Predicate predicate);
  void updateProbes();
  void sendChanges(double now);
  void sendStatus(double now);
  void sendMeasurements(const Subscription& subscription, double now);

  Controller& controller_;
  Access& access_;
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
