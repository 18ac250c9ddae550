#include "control/clients/inbox.hpp"

#include <algorithm>
#include <set>

namespace iird::control {
namespace {

bool isLonePing(const Inbox::Item& item) {
  const auto& [time, messages] = item.bundle;
  return time <= protocol::kImmediately && messages.size() == 1 && messages[0].address == "/ping";
}

}  // namespace

bool Inbox::add(Item item) {
  Link& link = *item.client->link();
  item.bytes = sizeof item + protocol::bytesOf(item.bundle.messages);
  if (!link.isStream && bytes_ + item.bytes > kMaxBytes) return false;
  bytes_ += item.bytes;
  link.waitingBytes += item.bytes;
  pings_ += isLonePing(item) ? 1 : 0;
  items_.push_back(std::move(item));
  return true;
}

void Inbox::release(const Item& item) {
  Link& link = *item.client->link();
  bytes_ -= item.bytes;
  link.waitingBytes -= item.bytes;
  pings_ -= isLonePing(item) ? 1 : 0;
  link.readOn();
}

bool Inbox::hasAnyFor(const Outbox& outbox) const {
  return !items_.empty() ||
         std::ranges::any_of(aside_, [&](const auto& entry) { return !outbox.owes(*entry.first); });
}

std::optional<Inbox::Item> Inbox::take(const Outbox& outbox) {
  std::erase_if(aside_, [&](auto& entry) {
    if (outbox.owes(*entry.first)) return false;
    items_.insert(items_.begin(), entry.second.begin(), entry.second.end());
    return true;
  });
  while (!items_.empty()) {
    Item item = std::move(items_.front());
    items_.pop_front();
    const Link* link = item.client->link().get();
    if (outbox.owes(*link)) {
      aside_[link].push_back(std::move(item));
      continue;
    }
    release(item);
    return item;
  }
  return std::nullopt;
}

std::vector<Inbox::Item> Inbox::takePings(double before, const Outbox& outbox, const Link* served) {
  std::vector<Item> pings;
  if (pings_ == 0) return pings;
  std::set<const Link*> behind{served};
  std::erase_if(items_, [&](const Item& item) {
    const Link& link = *item.client->link();
    const bool mustWait = link.isStream && (behind.contains(&link) || aside_.contains(&link) || outbox.owes(link));
    const bool due = !mustWait && item.arrival.steady < before && isLonePing(item);
    if (due) pings.push_back(item);
    if (!due && link.isStream) behind.insert(&link);
    return due;
  });
  for (const Item& ping : pings) release(ping);
  return pings;
}

}  // namespace iird::control
