#include "io/net/destinations.hpp"

#include "io/log.hpp"

namespace iird::io {

Destinations::Destinations(const std::vector<model::Destination>& destinations, control::Gateway& gateway)
    : gateway_(gateway) {
  for (const model::Destination& destination : destinations) entries_.push_back({destination});
  if (!entries_.empty()) background_.emplace();
}

void Destinations::adopt(Entry& entry, const protocol::SocketAddress& address) {
  if (entry.link && entry.link->remote == address) return;
  if (entry.link) gateway_.stopSending(entry.link);
  entry.link = gateway_.datagramLink(address);
  for (const model::Topic& topic : entry.destination.topics) gateway_.keepSending(topic, entry.link);
}

void Destinations::tick(double now) {
  constexpr double kRetrySeconds = 5;
  constexpr double kRefreshSeconds = 60;
  for (Entry& entry : entries_) {
    if (!entry.lookup.valid() && now >= entry.nextLookup) {
      const protocol::Place& place = entry.destination.place;
      entry.lookup = background_->run([place] { return place.resolve().at(0); });
      // A number needs no name server, so its feedback can be there from the first message.
      if (protocol::Host::parse(place.host) || place.host == "localhost") isReady(entry.lookup, 0.05);
    }
    if (!isReady(entry.lookup)) continue;
    try {
      adopt(entry, entry.lookup.get());
      entry.nextLookup = protocol::Host::parse(entry.destination.place.host) ? HUGE_VAL : now + kRefreshSeconds;
    } catch (const std::runtime_error& error) {
      log(Level::Warning, "feedback to {} waits: {}", entry.destination.place.text(), error.what());
      entry.nextLookup = now + kRetrySeconds;
    }
  }
}

}  // namespace iird::io
