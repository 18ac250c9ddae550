#include "app/network.hpp"

#include <fmt/ranges.h>

#include "app/upload_reader.hpp"
#include "io/log.hpp"
#include "protocol/clock.hpp"

namespace iird::app {

using io::Level;

Network::Network(io::EventLoop& loop, control::Controller& controller, const model::Setup& setup,
                 const std::string& token)
    : addresses_(io::listenAddresses(setup.osc)),
      gateway_(controller, setup.osc, token),
      udp_(loop, addresses_, packetHandler()),
      web_(loop, controller, gateway_, setup, packetHandler(), readUpload),
      tcp_(loop, addresses_, tcpHandlers()),
      destinations_(setup.osc.destinations, gateway_) {
  gateway_.datagramLink = [this](const protocol::SocketAddress& address) { return udp_.linkTo(address); };
  gateway_.logFault = [](const std::string& text) { io::writeLog(Level::Warning, "network fault", text); };
  if (io::logs(Level::Debug))
    gateway_.logMessage = [](const std::string& text) { io::log(Level::Debug, "{}", text); };
}

void Network::announce(const model::Setup& setup, bool hasToken) {
  const bool reachable = std::ranges::any_of(
      addresses_, [](const io::ListenAddress& each) { return !each.address.host.isLoopback(); });
  if (reachable && setup.osc.announce) announcer_.emplace(setup.name, setup.osc.port);
  io::log(Level::Info, "listening for OSC on port {} at {}{}", setup.osc.port, fmt::join(setup.osc.bind, ", "),
          !reachable        ? ""
          : hasToken        ? ", with a token"
          : setup.osc.allow ? ", open to the hosts in osc.allow"
                            : ", open to the local network");
}

io::PacketHandler Network::packetHandler() {
  return [this](std::string_view packet, const control::LinkPointer& link) {
    gateway_.receive(packet, link, {steadySeconds(), wallSeconds()});
  };
}

io::TcpServer::Handlers Network::tcpHandlers() {
  return {[this](const protocol::Host& host) { return gateway_.access().admits(host); }, packetHandler(),
          [this](const protocol::SocketAddress& remote, std::string_view cause) {
            gateway_.countDropped(1);
            io::log(Level::Warning, "{}: a connection was closed: {}", remote.text(), cause);
          },
          [this](int descriptor, const protocol::SocketAddress& remote, std::string_view start) {
            return web_.adopt(descriptor, remote, start);
          }};
}

double Network::tick(double now) {
  destinations_.tick(now);
  return gateway_.tick(now);
}

}  // namespace iird::app
