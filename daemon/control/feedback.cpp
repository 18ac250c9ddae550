#include "control/feedback.hpp"

#include <utility>

#include "control/measurements.hpp"
#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"

namespace iird::control {
namespace {

constexpr double kChangesInterval = 0.02;
constexpr double kStatusInterval = 1;

/// Meters for more nodes than this take turns.
constexpr std::size_t kMetersInOneRound = 128;

}  // namespace

void Feedback::subscribe(Subscription subscription) {
  const auto same = std::ranges::find_if(subscriptions_, [&](const Subscription& other) {
    return other.topic == subscription.topic && other.target->isSameAs(*subscription.target);
  });
  if (same != subscriptions_.end()) {
    same->sender = subscription.sender;
    same->expiry = std::max(same->expiry, subscription.expiry);
    return;
  }
  if (!subscription.fixed &&
      std::ranges::count(subscriptions_, false, &Subscription::fixed) >= std::ptrdiff_t{kMaxSubscriptions}) {
    refuse("there are already {} subscriptions; each ends {} s after it was last asked for", kMaxSubscriptions,
           kLifeSeconds);
  }
  if (subscription.topic.kind == Kind::Status) nextStatus_ = 0;
  subscriptions_.push_back(std::move(subscription));
  updateProbes();
}

template <typename Predicate>
void Feedback::drop(Predicate predicate) {
  if (std::erase_if(subscriptions_, predicate) > 0) updateProbes();
}

void Feedback::unsubscribe(const model::Topic& topic, const Link& sender, int port) {
  drop([&](const Subscription& each) {
    const bool toPort =
        !each.target->isStream && each.target->remote == protocol::SocketAddress{sender.remote.host, port};
    return !each.fixed && each.topic == topic &&
           (toPort || each.sender->isSameAs(sender) || each.target->isSameAs(sender));
  });
}

void Feedback::forget(const Link& target) {
  drop([&](const Subscription& each) { return each.target.get() == &target; });
}

bool Feedback::anyoneWants(Kind kind) const {
  return std::ranges::any_of(subscriptions_, [&](const Subscription& each) { return each.topic.kind == kind; });
}

/// The engine measures only what someone is looking at.
void Feedback::updateProbes() {
  std::vector<model::Topic> topics;
  for (const Subscription& each : subscriptions_) {
    const bool measured = each.topic.kind == Kind::Meters || each.topic.kind == Kind::Spectrum;
    if (measured && std::ranges::find(topics, each.topic) == topics.end()) topics.push_back(each.topic);
  }
  if (topics == std::exchange(probed_, topics)) return;
  nextMeters_ = 0;
  controller_.setProbing([topics](const std::string& name) {
    auto probing = engine::Probing::None;
    for (const model::Topic& topic : topics) {
      if (protocol::matches(topic.nodes, name))
        probing = std::max(probing, topic.kind == Kind::Meters ? engine::Probing::Meter : engine::Probing::Scope);
    }
    return probing;
  });
}

void Feedback::note(const Changes& changes, const LinkPointer& origin) {
  // A log that has been begun must stay in step with the graph, even if its last subscriber has left.
  if (anyoneWants(Kind::Changes) || !changes_.empty())
    changes_.note(changes, origin, controller_.graph(), controller_.format().rate);
}

void Feedback::send(Link& target, const protocol::Message& message, double now) {
  const std::string packet = protocol::encode(message);
  if (target.isStream || access_.maySend(access_.visitor(target.remote.host).feedback, packet.size(), now))
    target.send(packet);
}

void Feedback::sendChanges(double now) {
  for (const auto& [message, origin] :
       changes_.take(controller_.graph(), controller_.format().rate, controller_.dispatcher().aliases())) {
    for (const Subscription& each : subscriptions_) {
      // A destination in the config is a controller that sends from a port which is not known.
      const bool isOwn =
          origin && (each.sender->isSameAs(*origin) || each.target->isSameAs(*origin) ||
                     (each.fixed && !each.target->isStream && !origin->isStream &&
                      !origin->remote.host.isLoopback() && origin->remote.host == each.target->remote.host));
      if (each.topic.kind == Kind::Changes && !isOwn) send(*each.target, message, now);
    }
  }
}

void Feedback::sendStatus(double now) {
  const Status status = controller_.status();
  if (status.running == std::exchange(wasRunning_, status.running) && now < nextStatus_) return;
  nextStatus_ = now + kStatusInterval;
  for (const auto& leaf : leavesOf(status)) {
    for (const Subscription& each : subscriptions_) {
      if (each.topic.kind == Kind::Status)
        send(*each.target, {fmt::format("/status/{}", leaf.name), {leaf.value}}, now);
    }
  }
}

void Feedback::sendMeasurements(const Subscription& subscription, double now) {
  std::vector<std::pair<const std::string*, const engine::Probe*>> probes;
  for (const auto& entry : controller_.graph().nodes) {
    const engine::Probe* probe = controller_.probe(entry.first);
    if (probe != nullptr && protocol::matches(subscription.topic.nodes, entry.first))
      probes.emplace_back(&entry.first, probe);
  }
  const std::size_t count = std::min(probes.size(), kMetersInOneRound);
  for (std::size_t turn = 0; turn < count && !subscription.target->backedUp(); ++turn) {
    const auto& [name, probe] = probes[(meterRound_ * count + turn) % probes.size()];
    const bool spectrum = subscription.topic.kind == Kind::Spectrum;
    for (const auto& message :
         spectrum ? spectrumPages(*name, *probe, controller_.format().rate) : meterPages(*name, *probe)) {
      send(*subscription.target, message, now);
    }
  }
}

double Feedback::tick(double now) {
  drop([&](const Subscription& each) { return each.expiry < now || each.target->closed(); });
  if (!changes_.empty() && now >= nextChanges_) {
    nextChanges_ = now + kChangesInterval;
    sendChanges(now);
  }
  if (anyoneWants(Kind::Status)) sendStatus(now);
  if (!probed_.empty() && now >= nextMeters_) {
    // The first reading comes once the probes have had two windows.
    const bool ready = nextMeters_ != 0;
    nextMeters_ = now + engine::Probe::kWindowSeconds * (ready ? 1 : 3);
    ++meterRound_;
    for (const Subscription& each : subscriptions_) {
      if (ready && (each.topic.kind == Kind::Meters || each.topic.kind == Kind::Spectrum))
        sendMeasurements(each, now);
    }
  }
  return std::min(changes_.empty() ? HUGE_VAL : nextChanges_, probed_.empty() ? HUGE_VAL : nextMeters_) - now;
}

}  // namespace iird::control
