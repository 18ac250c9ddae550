#include "control/client.hpp"

#include "protocol/text.hpp"

namespace iird::control {

const LinkPointer& Client::link() const {
  static const LinkPointer kNone;
  return kNone;
}

void Client::report(Severity severity, const protocol::Message& cause, std::string_view text) {
  send({severity == Severity::Error ? "/error" : "/warning",
        {protocol::printable(cause.address, 200), protocol::printable(text, 700)}});
}

}  // namespace iird::control
