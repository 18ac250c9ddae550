#include "control/clients/client.hpp"

#include "protocol/text.hpp"

namespace iird::control {

const LinkPointer& Client::link() const {
  static const LinkPointer kNone;
  return kNone;
}

const std::string& Client::cue() const {
  static const std::string kNone;
  return kNone;
}

void Client::sendLong(LongReply&& reply) {
  for (std::size_t index = 0; index < reply.parts; ++index) {
    for (const protocol::Message& message : reply.part(index)) send(message);
  }
}

void Client::report(Severity severity, const protocol::Message& cause, std::string_view text) {
  send({severity == Severity::Error ? "/error" : "/warning",
        {protocol::printable(cause.address, 200), protocol::printable(text, 700)}});
}

}  // namespace iird::control
