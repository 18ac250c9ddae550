#include "io/net/tcp_server.hpp"

#include <utility>

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

#include "protocol/clock.hpp"
#include "protocol/codec.hpp"
#include "protocol/framing.hpp"

namespace iird::io {

namespace asio = boost::asio;
using Tcp = asio::ip::tcp;
using boost::system::error_code;

class TcpServer::OscConnection : public Connection, public std::enable_shared_from_this<OscConnection> {
 public:
  OscConnection(TcpServer& server, Tcp::socket socket) : server_(server), socket_(std::move(socket)) {}

  void read() {
    reading_ = true;
    socket_.async_read_some(asio::buffer(buffer_), [self = shared_from_this()](error_code error, std::size_t size) {
      self->reading_ = false;
      if (error) return self->linger();
      self->take({self->buffer_.data(), size});
      self->readOn();
    });
  }

  void send(std::string_view packet) override {
    const std::string framed = protocol::frame(packet, framing_);
    if (!reserve(framed.size())) return;
    queued_ += framed;
    // The replies to one read go out in one write.
    if (!std::exchange(writing_, true))
      asio::post(socket_.get_executor(), [self = shared_from_this()] { self->write(); });
  }

 private:
  void closeSocket() override {
    error_code ignored;
    socket_.close(ignored);
  }

  /// A peer that has only finished sending, as `nc` does, still gets its answers.
  void linger() {
    ended_ = true;
    lingering_.expires_after(std::chrono::seconds(closed() ? 0 : 1));
    lingering_.async_wait([self = shared_from_this()](error_code) {
      const bool isServed = self->waitingBytes > 0 || std::exchange(self->wrote_, false);
      isServed && !self->closed() ? self->linger() : self->close();
    });
  }

  void readOn() override {
    if (!reading_ && !ended_ && !mustWait()) read();
  }

  void take(std::string_view bytes) {
    try {
      if (!deframer_ && !detect(bytes)) return;
      deframer_->feed(bytes, [this](std::string_view packet) {
        hasSpoken = true;
        lastHeard = steadySeconds();
        if (!closed()) server_.handlers_.packet(packet, shared_from_this());
      });
    } catch (const protocol::MalformedPacket& fault) {
      server_.handlers_.fault(remote, fault.what());
      close();
    }
  }

  /// Returns whether the connection is OSC.
  bool detect(std::string_view bytes) {
    if (const auto framing = protocol::framingOf(bytes[0])) {
      framing_ = *framing;
      deframer_.emplace(framing_);
      return true;
    }
    if (bytes[0] < 'A' || bytes[0] > 'Z') throw protocol::MalformedPacket("it is neither OSC nor HTTP");
    server_.connections_.push_back(server_.handlers_.http(socket_.release(), remote, bytes));
    close();
    return false;
  }

  void write() {
    sending_ = std::exchange(queued_, {});
    asio::async_write(socket_, asio::buffer(sending_), [self = shared_from_this()](error_code error, std::size_t) {
      self->release(std::exchange(self->sending_, {}).size());
      if (error) return self->close();
      self->wrote_ = true;
      self->writing_ = !self->queued_.empty();
      if (self->writing_) self->write();
      self->readOn();
    });
  }

  TcpServer& server_;
  Tcp::socket socket_;
  asio::steady_timer lingering_{socket_.get_executor()};
  std::array<char, 4096> buffer_{};  // small, so that one peer's turn is short
  protocol::Framing framing_ = protocol::Framing::Slip;
  std::optional<protocol::Deframer> deframer_;
  std::string queued_;
  std::string sending_;
  bool reading_ = false;
  bool writing_ = false;
  bool wrote_ = false;
  bool ended_ = false;
};

class TcpServer::Listener {
 public:
  Listener(TcpServer& server, asio::io_context& context, bool v4, int descriptor)
      : server_(server), acceptor_(context, v4 ? Tcp::v4() : Tcp::v6(), descriptor), pause_(context) {
    accept();
  }

 private:
  void accept() {
    acceptor_.async_accept(peer_, [this](error_code error, Tcp::socket socket) {
      if (error == asio::error::operation_aborted) return;
      if (!error) {
        welcome(std::move(socket));
        return accept();
      }
      // Out of descriptors, most likely. Trying again at once would spin.
      pause_.expires_after(std::chrono::milliseconds(100));
      pause_.async_wait([this](error_code cancelled) { cancelled ? void() : accept(); });
    });
  }

  void welcome(Tcp::socket socket) {
    const auto remote = protocol::SocketAddress::of(peer_.data());
    if (!server_.handlers_.admits(remote.host))
      return server_.handlers_.fault(remote, "its host is not allowed (see osc.allow)");
    error_code ignored;
    socket.set_option(Tcp::no_delay(true), ignored);
    socket.set_option(asio::socket_base::keep_alive(true), ignored);
    server_.makeRoom();
    const auto connection = std::make_shared<OscConnection>(server_, std::move(socket));
    connection->remote = remote;
    connection->isStream = true;
    connection->lastHeard = steadySeconds();
    server_.connections_.push_back(connection);
    connection->read();
  }

  TcpServer& server_;
  Tcp::acceptor acceptor_;
  Tcp::endpoint peer_;
  asio::steady_timer pause_;
};

TcpServer::TcpServer(EventLoop& loop, const std::vector<ListenAddress>& addresses, Handlers handlers)
    : handlers_(std::move(handlers)) {
  for (const ListenAddress& where : addresses) {
    const int descriptor = bindSocket(where, SOCK_STREAM);
    if (descriptor >= 0)
      listeners_.push_back(
          std::make_unique<Listener>(*this, loop.context(), where.address.host.isV4(), descriptor));
  }
}

TcpServer::~TcpServer() = default;

/// A newcomer is never turned away by peers that sit and say nothing: the least useful connection goes.
void TcpServer::makeRoom() {
  std::erase_if(connections_, [](const auto& weak) { return weak.expired() || weak.lock()->closed(); });
  if (connections_.size() < kMaxConnections) return;
  const auto idlest = std::ranges::min_element(connections_, {}, [](const auto& weak) {
    const auto connection = weak.lock();
    return std::tuple(connection->authorised, connection->hasSpoken, connection->lastHeard);
  });
  idlest->lock()->close();
}

}  // namespace iird::io
