#include "control/clients/pacer.hpp"

namespace iird::control {
namespace {

std::string addressOf(std::string_view packet) { return std::string(packet.substr(0, packet.find('\0'))); }

}  // namespace

bool Pacer::sendNow(Link& link, std::string_view packet, Kind kind, RateLimit& pace, double now) {
  Access::Visitor& visitor = access_.visitor(link.remote.host);
  const double cost = std::min(Access::costOf(packet.size()), kBurst);
  RateLimit& ofHost = kind == Kind::Notice || kind == Kind::Value ? visitor.feedback : visitor.replies;
  if (pace.available(now) < cost || !access_.maySend(ofHost, packet.size(), now)) return false;
  pace.allow(now, cost);
  link.send(packet);
  return true;
}

bool Pacer::send(const LinkPointer& link, std::string_view packet, Kind kind, double now) {
  Lane& lane = lanes_[link->remote];
  if (kind == Kind::Answer && lane.answers == 0 && sendNow(*link, packet, kind, lane.paceOfAnswers, now))
    return true;
  if (lane.queue.empty() && sendNow(*link, packet, kind, lane.pace, now)) return true;
  const auto older = lane.addresses.find(addressOf(packet));
  if (kind == Kind::Value && older != lane.addresses.end() && older->second.barriers == lane.barriers &&
      Access::costOf(older->second.last->packet.size()) == Access::costOf(packet.size())) {
    older->second.last->packet = packet;
    return true;
  }
  // These have a little more room, as someone waits for them, or they tell of a cut.
  const double spare = kind == Kind::Answer || kind == Kind::End ? kBurst : 0;
  if (lane.cost >= kMostWaiting + spare || cost_ >= kMostWaitingInAll + spare) return false;
  Waiting& waiting = lane.queue.emplace_back(Waiting{link, std::string(packet), kind});
  lane.answers += kind == Kind::Answer ? 1 : 0;
  lane.cost += Access::costOf(packet.size());
  cost_ += Access::costOf(packet.size());
  OfAddress& own = lane.addresses[addressOf(packet)];
  own = {own.count + 1, &waiting, lane.barriers};
  // It may tell that a node is new, or give a value as it was.
  if (kind != Kind::Value) ++lane.barriers;
  return true;
}

bool Pacer::holdsOlder(const Link& link, std::string_view packet) const {
  const auto lane = lanes_.find(link.remote);
  return lane != lanes_.end() && !lane->second.queue.empty() && lane->second.addresses.contains(addressOf(packet));
}

bool Pacer::flush(double now) {
  for (auto entry = lanes_.begin(); entry != lanes_.end();) {
    Lane& lane = entry->second;
    for (; !lane.queue.empty(); lane.queue.pop_front()) {
      const Waiting& first = lane.queue.front();
      if (!sendNow(*first.link, first.packet, first.kind, lane.pace, now)) break;
      lane.answers -= first.kind == Kind::Answer ? 1 : 0;
      lane.cost -= Access::costOf(first.packet.size());
      cost_ -= Access::costOf(first.packet.size());
      const auto own = lane.addresses.find(addressOf(first.packet));
      if (--own->second.count == 0) lane.addresses.erase(own);
    }
    const bool isAtRest =
        lane.queue.empty() && std::min(lane.pace.available(now), lane.paceOfAnswers.available(now)) == kBurst;
    entry = isAtRest ? lanes_.erase(entry) : std::next(entry);
  }
  return cost_ > 0;
}

}  // namespace iird::control
