#include "control/clients/feedback.hpp"

#include <utility>

#include "control/clients/measurements.hpp"
#include "control/commands/node_reports.hpp"
#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"

namespace iird::control {
namespace {

constexpr double kChangesInterval = 0.02;
constexpr double kStatusInterval = 1;

/// Meters for more nodes than this take turns.
constexpr std::size_t kMetersInOneRound = 128;

/// A destination in the config is a controller that sends from a port which is not known.
bool isOwnChange(const Feedback::Subscription& subscription, const Link* origin) {
  const Link& target = *subscription.target;
  return origin != nullptr && (subscription.sender->isSameAs(*origin) || target.isSameAs(*origin) ||
                               (subscription.fixed && !target.isStream && !origin->isStream &&
                                !origin->remote.host.isLoopback() && origin->remote.host == target.remote.host));
}

}  // namespace

bool Feedback::subscribe(Subscription subscription) {
  const auto same = std::ranges::find_if(subscriptions_, [&](const Subscription& other) {
    return other.topic == subscription.topic && other.target->isSameAs(*subscription.target);
  });
  if (same != subscriptions_.end()) {
    same->sender = subscription.sender;
    same->expiry = std::max(same->expiry, subscription.expiry);
    return false;
  }
  if (!subscription.fixed &&
      std::ranges::count(subscriptions_, false, &Subscription::fixed) >= std::ptrdiff_t{kMaxSubscriptions}) {
    refuse("there are already {} subscriptions; each ends {} s after it was last asked for", kMaxSubscriptions,
           kLifeSeconds);
  }
  if (subscription.topic.kind == Kind::Status) nextStatus_ = 0;
  subscriptions_.push_back(std::move(subscription));
  updateProbes();
  return true;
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

void Feedback::note(const GraphDiff& changes, const LinkPointer& origin) {
  // A log that has been begun must stay in step with the graph, even if its last subscriber has left.
  if (anyoneWants(Kind::Changes) || !changes_.empty())
    changes_.note(changes, origin, controller_.graph(), controller_.format().rate);
}

void Feedback::noteEnded(const std::string& node) {
  if (anyoneWants(Kind::Changes)) changes_.noteEnded(node);
}

void Feedback::sendMidi(const protocol::Message& message, double now) {
  for (const Subscription& each : subscriptions_) {
    if (each.topic.kind == Kind::Midi && !each.target->backedUp()) send(*each.target, message, now);
  }
}

void Feedback::send(Link& target, const protocol::Message& message, double now) {
  send(target, protocol::encode(message), now);
}

bool Feedback::send(Link& target, std::string_view packet, double now) {
  if (!target.isStream && !access_.maySend(access_.visitor(target.remote.host).feedback, packet.size(), now))
    return false;
  target.send(packet);
  return true;
}

void Feedback::paceChanges(const Subscription& subscription, const std::vector<ChangeLog::Notice>& notices,
                           double now) {
  using Sent = Pacer::Kind;
  for (const auto& [packet, origin, isValue] : notices) {
    // Its own change is told after all if an older value is on its way, which would otherwise have the last word.
    if (isOwnChange(subscription, origin.get()) && !(isValue && pacer_.holdsOlder(*subscription.target, packet)))
      continue;
    if (pacer_.send(subscription.target, packet, isValue ? Sent::Value : Sent::Notice, now)) continue;
    const protocol::Message warning{
        "/warning",
        {std::string("/subscribe"), std::string("some changes were left out, as too many were waiting to go over "
                                                "UDP; read the graph again, or use TCP")}};
    return void(pacer_.send(subscription.target, protocol::encode(warning), Sent::Answer, now));
  }
}

void Feedback::sendChanges(double now) {
  constexpr std::size_t kNoticesAtOnce = 256;
  const auto notices = std::make_shared<const std::vector<ChangeLog::Notice>>(
      changes_.take(controller_.graph(), controller_.format().rate, controller_.dispatcher().aliases()));
  std::size_t bytes = 0;
  for (const ChangeLog::Notice& notice : *notices) bytes += sizeof(ChangeLog::Notice) + notice.packet.size();
  // A copy, as a breath may let a new subscriber in.
  for (const Subscription& each : std::vector(subscriptions_)) {
    if (each.topic.kind != Kind::Changes) continue;
    controller_.patience.breathe();
    if (!each.target->isStream) {
      paceChanges(each, *notices, now);
      continue;
    }
    auto sendMore = [notices, each, next = std::size_t{0}](Link& target) mutable {
      for (const std::size_t end = std::min(next + kNoticesAtOnce, notices->size()); next < end; ++next) {
        const ChangeLog::Notice& notice = (*notices)[next];
        if (!isOwnChange(each, notice.origin.get())) target.send(notice.packet);
      }
      return next < notices->size();
    };
    outbox_.send(each.target, {std::move(sendMore), bytes, true});
  }
}

void Feedback::sendStatus(double now) {
  const Status status = controller_.status();
  if (status.running == std::exchange(wasRunning_, status.running) && now < nextStatus_) return;
  nextStatus_ = now + kStatusInterval;
  for (const auto& leaf : leavesOf(status)) {
    const std::string packet =
        protocol::encode(protocol::Message{fmt::format("/status/{}", leaf.name), {leaf.value}});
    for (const Subscription& each : subscriptions_) {
      if (each.topic.kind == Kind::Status) send(*each.target, packet, now);
    }
  }
}

std::vector<std::string> Feedback::measure(const model::Topic& topic) const {
  std::vector<std::pair<const std::string*, const engine::Probe*>> probes;
  for (const auto& entry : controller_.graph().nodes) {
    const engine::Probe* probe = controller_.probe(entry.first);
    if (probe != nullptr && protocol::matches(topic.nodes, entry.first)) probes.emplace_back(&entry.first, probe);
  }
  std::vector<std::string> packets;
  const std::size_t count = std::min(probes.size(), kMetersInOneRound);
  for (std::size_t turn = 0; turn < count; ++turn) {
    const auto& [name, probe] = probes[(meterRound_ * count + turn) % probes.size()];
    for (const auto& message : topic.kind == Kind::Spectrum
                                   ? spectrumPages(*name, *probe, controller_.format().rate)
                                   : meterPages(*name, *probe))
      packets.push_back(protocol::encode(message));
    if (topic.kind == Kind::Meters && controller_.graph().node(*name).type().isLimiter())
      packets.push_back(protocol::encode(reductionOf(*name, controller_.readings().reduction(*name))));
  }
  return packets;
}

void Feedback::sendMeasurements(double now) {
  for (const model::Topic& topic : std::vector(probed_)) {
    const std::vector<std::string> packets = measure(topic);
    for (const Subscription& each : subscriptions_) {
      if (each.topic != topic || outbox_.owes(*each.target)) continue;
      for (auto packet = packets.begin();
           packet != packets.end() && !each.target->backedUp() && send(*each.target, *packet, now);)
        ++packet;
    }
    controller_.patience.breathe();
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
    if (ready) sendMeasurements(now);
  }
  return std::min(changes_.empty() ? HUGE_VAL : nextChanges_, probed_.empty() ? HUGE_VAL : nextMeters_) - now;
}

}  // namespace iird::control
