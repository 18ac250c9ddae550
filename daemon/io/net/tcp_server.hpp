#pragma once

#include "io/net/connection.hpp"
#include "io/net/event_loop.hpp"
#include "io/net/listening.hpp"

namespace iird::io {

/// OSC over TCP. Each connection's first byte tells whether it uses SLIP, length prefixes, or HTTP.
class TcpServer {
 public:
  static constexpr std::size_t kMaxConnections = 128;

  struct Handlers {
    std::function<bool(const protocol::Host&)> admits;
    PacketHandler packet;
    std::function<void(const protocol::SocketAddress&, std::string_view cause)> fault;
    /// Takes over a socket that speaks HTTP, with the bytes that have been read from it.
    std::function<std::shared_ptr<Connection>(int descriptor, const protocol::SocketAddress&,
                                              std::string_view start)>
        http;
  };

  /// Throws a Refusal if it cannot listen.
  TcpServer(EventLoop& loop, const std::vector<ListenAddress>& addresses, Handlers handlers);
  ~TcpServer();
  TcpServer(const TcpServer&) = delete;
  TcpServer& operator=(const TcpServer&) = delete;

 private:
  class Listener;
  class OscConnection;

  void makeRoom();

  Handlers handlers_;
  std::vector<std::weak_ptr<Connection>> connections_;
  std::vector<std::unique_ptr<Listener>> listeners_;
};

}  // namespace iird::io
