#include "io/net/listening.hpp"

#include <fcntl.h>
#include <netinet/in.h>
#include <unistd.h>

#include "protocol/text.hpp"

namespace iird::io {

std::vector<ListenAddress> listenAddresses(const model::OscConfig& config) {
  std::vector<ListenAddress> all;
  for (const std::string& name : config.bind) {
    const bool everywhere = name == "*" || name == "::" || protocol::lowercase(name) == "any";
    std::vector<protocol::SocketAddress> addresses;
    try {
      if (everywhere) addresses = protocol::Place{"0.0.0.0", config.port}.resolve();
      const std::string host = everywhere                                     ? "::"
                               : name.starts_with('[') && name.ends_with(']') ? name.substr(1, name.size() - 2)
                                                                              : name;
      for (const auto& address : protocol::Place{host, config.port}.resolve()) addresses.push_back(address);
    } catch (const std::runtime_error& error) {
      refuse("bind: {}", error.what());
    }
    for (const auto& address : addresses) all.push_back({address, addresses.size() > 1 && !address.host.isV4()});
  }
  // An address that another entry covers would find the port taken.
  std::vector<ListenAddress> distinct;
  std::stable_partition(all.begin(), all.end(),
                        [](const ListenAddress& each) { return each.address.host.isUnspecified(); });
  for (const ListenAddress& each : all) {
    const protocol::Host& host = each.address.host;
    const auto covers = [&](const ListenAddress& other) {
      return other.address.host == host ||
             (other.address.host.isUnspecified() && other.address.host.isV4() == host.isV4());
    };
    if (std::ranges::none_of(distinct, covers)) distinct.push_back(each);
  }
  return distinct;
}

int bindSocket(const ListenAddress& where, int type) {
  sockaddr_storage storage{};
  const socklen_t length = where.address.fill(storage);
  const int descriptor = socket(storage.ss_family, type, 0);
  const int on = 1;
  if (descriptor >= 0) {
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    fcntl(descriptor, F_SETFL, O_NONBLOCK);
    if (storage.ss_family == AF_INET6) setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on);
    // For TCP this only passes over closed connections. For UDP it would let two daemons share the port.
    if (type == SOCK_STREAM) setsockopt(descriptor, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(descriptor, reinterpret_cast<const sockaddr*>(&storage), length) == 0 &&
        (type != SOCK_STREAM || listen(descriptor, SOMAXCONN) == 0)) {
      return descriptor;
    }
  }
  const int error = errno;
  close(descriptor);
  if (where.optional && (error == EAFNOSUPPORT || error == EADDRNOTAVAIL)) return -1;
  refuse("cannot listen on {} port {} at {}: {}{}", type == SOCK_STREAM ? "TCP" : "UDP", where.address.port,
         where.address.host.text(), std::generic_category().message(error),
         error == EADDRINUSE ? "; stop the other program, or choose another port with --port" : "");
}

}  // namespace iird::io
