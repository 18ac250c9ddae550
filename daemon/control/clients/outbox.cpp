#include "control/clients/outbox.hpp"

namespace iird::control {

void Outbox::send(const LinkPointer& link, std::string_view packet) {
  if (!owes(*link)) return link->send(packet);
  send(link, {[bytes = std::string(packet)](Link& target) { return target.send(bytes), false; },
              packet.size() + sizeof(Answer)});
}

void Outbox::send(const LinkPointer& link, Answer answer) {
  const auto [entry, isFirst] = queues_.try_emplace(link.get(), Queue{link});
  Queue& queue = entry->second;
  queue.bytes += answer.bytes;
  unsharedBytes_ += answer.shared ? 0 : answer.bytes;
  queue.answers.push_back(std::move(answer));
  if (isFirst) {
    flush(queue);
  } else if (queue.bytes > kMaxBytes) {
    link->close();
  }
  if (queue.answers.empty()) {
    queues_.erase(entry);
  } else if (unsharedBytes_ > kMaxTotalBytes && !queue.answers.back().shared) {
    link->close();
  }
}

void Outbox::flush(Queue& queue) {
  Link& link = *queue.link;
  while (!queue.answers.empty() && (link.closed() || !link.backedUp())) {
    const Answer& answer = queue.answers.front();
    if (link.closed() || !answer.sendMore(link)) {
      queue.bytes -= answer.bytes;
      unsharedBytes_ -= answer.shared ? 0 : answer.bytes;
      queue.answers.pop_front();
    } else {
      breathe_();
    }
  }
}

void Outbox::flush() {
  for (auto entry = queues_.begin(); entry != queues_.end();) {
    flush(entry->second);
    entry = entry->second.answers.empty() ? queues_.erase(entry) : std::next(entry);
  }
}

}  // namespace iird::control
