#pragma once

#include "io/background.hpp"
#include "io/net/connection.hpp"
#include "io/net/event_loop.hpp"
#include "io/net/listening.hpp"
#include "io/net/site.hpp"

namespace iird::io {

/// HTTP and WebSocket, on connections that the TCP server hands over.
class WebServer {
 public:
  static constexpr std::uint32_t kMaxRequestSize = 8192;
  static constexpr int kRequestSeconds = 10;
  static constexpr int kUploadSeconds = 60;
  static constexpr int kSilentSocketSeconds = 30;

  WebServer(EventLoop& loop, control::Controller& controller, control::Gateway& gateway, const model::Setup& setup,
            PacketHandler packet, UploadReader readUpload);

  /// `start` is what has already been read from the socket.
  std::shared_ptr<Connection> adopt(int descriptor, const protocol::SocketAddress& remote, std::string_view start);

 private:
  class Session;

  EventLoop& loop_;
  control::Gateway& gateway_;
  Site site_;
  PacketHandler packet_;
  UploadReader readUpload_;
  std::optional<Background> uploadThread_;
  std::weak_ptr<Upload> upload_;  ///< the one that is being received or read
};

}  // namespace iird::io
