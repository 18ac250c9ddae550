#pragma once

#include "control/clients/gateway.hpp"
#include "protocol/codec.hpp"
#include "protocol/score.hpp"
#include "support/rig.hpp"

namespace iird::test {

/// A sender on no network.
class FakeLink : public control::Link {
 public:
  explicit FakeLink(const protocol::SocketAddress& address) { remote = address; }
  void send(std::string_view packet) override { inbox.send(protocol::decode(packet).at(0).messages.at(0)); }

  Inbox inbox;
};

inline std::shared_ptr<FakeLink> linkFrom(std::string_view host) {
  return std::make_shared<FakeLink>(protocol::SocketAddress{protocol::Host::parse(host).value(), 5000});
}

}  // namespace iird::test
