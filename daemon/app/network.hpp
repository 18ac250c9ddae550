#pragma once

#include "control/clients/gateway.hpp"
#include "io/net/announcer.hpp"
#include "io/net/destinations.hpp"
#include "io/net/tcp_server.hpp"
#include "io/net/udp_server.hpp"
#include "io/net/web_server.hpp"

namespace iird::app {

/// Every way in from outside, wired to one controller.
class Network {
 public:
  /// Throws a Refusal if it cannot listen.
  Network(io::EventLoop& loop, control::Controller& controller, const model::Setup& setup,
          const std::string& token);

  /// Logs where it listens, and tells the network.
  void announce(const model::Setup& setup, bool hasToken);

  control::Gateway& gateway() { return gateway_; }

  /// Returns the seconds until it wants the next call.
  double tick(double now);

  std::int64_t dropped() const { return gateway_.dropped() + udp_.overflows(); }

 private:
  io::PacketHandler packetHandler();
  io::TcpServer::Handlers tcpHandlers();

  std::vector<io::ListenAddress> addresses_;
  control::Gateway gateway_;
  io::UdpServer udp_;
  io::WebServer web_;
  io::TcpServer tcp_;
  io::Destinations destinations_;
  std::optional<io::Announcer> announcer_;
};

}  // namespace iird::app
