#include "control/clients/pacer.hpp"

namespace iird::control {
namespace {

std::string addressOf(std::string_view packet) { return std::string(packet.substr(0, packet.find('\0'))); }

}  // namespace

bool Pacer::sendNow(Link& link, std::string_view packet, Kind kind, RateLimit& pace, double now) {
  Access::Visitor& visitor = access_.visitor(link.remote.host);
  const double cost = std::min(Access::costOf(packet.size()), kBurst);
  RateLimit& ofHost = kind == Kind::Answer || kind == Kind::Part ? visitor.replies : visitor.feedback;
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
  if (kind == Kind::Value) {
    const auto earlier = lane.values.find(addressOf(packet));
    if (earlier != lane.values.end() &&
        Access::costOf(earlier->second->packet.size()) == Access::costOf(packet.size())) {
      earlier->second->packet = packet;
      return true;
    }
  }
  // An answer has a little more room, as it may be the one that tells of a cut.
  const double spare = kind == Kind::Answer ? kBurst : 0;
  if (lane.cost >= kMostWaiting + spare || cost_ >= kMostWaitingInAll + spare) return false;
  Waiting& waiting = lane.queue.emplace_back(Waiting{link, std::string(packet), kind});
  lane.answers += kind == Kind::Answer ? 1 : 0;
  lane.cost += Access::costOf(packet.size());
  cost_ += Access::costOf(packet.size());
  if (kind == Kind::Value) lane.values[addressOf(packet)] = &waiting;
  // No value may move ahead of this, which may tell that its node is new, or give it as it was.
  if (kind != Kind::Value && !lane.values.empty()) lane.values = {};
  return true;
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
      const auto value = lane.values.find(addressOf(first.packet));
      if (value != lane.values.end() && value->second == &first) lane.values.erase(value);
    }
    const bool isAtRest =
        lane.queue.empty() && std::min(lane.pace.available(now), lane.paceOfAnswers.available(now)) == kBurst;
    entry = isAtRest ? lanes_.erase(entry) : std::next(entry);
  }
  return cost_ > 0;
}

}  // namespace iird::control
