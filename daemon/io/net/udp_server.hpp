#pragma once

#include "io/net/event_loop.hpp"
#include "io/net/listening.hpp"

namespace iird::io {

class UdpServer {
 public:
  /// Throws a Refusal if it cannot listen.
  UdpServer(EventLoop& loop, const std::vector<ListenAddress>& addresses, PacketHandler handler);
  ~UdpServer();
  UdpServer(const UdpServer&) = delete;
  UdpServer& operator=(const UdpServer&) = delete;

  /// A link for packets that answer none. They leave from a listening socket if one can reach the address.
  control::LinkPointer linkTo(const protocol::SocketAddress& address);

  /// Packets that the system dropped because they came faster than they were read.
  std::int64_t overflows() const;

 private:
  class Socket;

  EventLoop& loop_;
  PacketHandler handler_;
  std::vector<std::shared_ptr<Socket>> sockets_;
};

}  // namespace iird::io
