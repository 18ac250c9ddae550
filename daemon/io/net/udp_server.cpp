#define __APPLE_USE_RFC_3542  // NOLINT: macOS has IPV6_PKTINFO only on request
#include "io/net/udp_server.hpp"

#include <netinet/in.h>

#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <cstring>

#include "io/platform/platform.hpp"
#include "protocol/clock.hpp"
#include "protocol/codec.hpp"

namespace iird::io {
namespace {

/// Room for some 10,000 small packets while the control thread is busy.
constexpr int kReceiveBuffer = 8 << 20;
constexpr double kLongestBatchSeconds = 0.0005;

/// Asio's sockets hide the control messages that tell which of the machine's addresses a packet was sent to.
/// A reply must leave from that one, or a connected sender such as Pd will not hear it.
struct Arrival {
  std::optional<in_pktinfo> v4;
  std::optional<in6_pktinfo> v6;
};

struct Envelope {
  Envelope(void* data, std::size_t size) : bytes{data, size} {
    header.msg_name = &address;
    header.msg_namelen = sizeof address;
    header.msg_iov = &bytes;
    header.msg_iovlen = 1;
    header.msg_control = control.data();
    header.msg_controllen = control.size();
  }

  template <typename Data>
  void attach(int level, int type, const Data& data) {
    cmsghdr* item = CMSG_FIRSTHDR(&header);
    item->cmsg_level = level;
    item->cmsg_type = type;
    item->cmsg_len = CMSG_LEN(sizeof data);
    std::memcpy(CMSG_DATA(item), &data, sizeof data);
    header.msg_controllen = CMSG_SPACE(sizeof data);
  }

  template <typename Data>
  std::optional<Data> find(int level, int type) {
    for (cmsghdr* item = CMSG_FIRSTHDR(&header); item != nullptr; item = CMSG_NXTHDR(&header, item)) {
      if (item->cmsg_level != level || item->cmsg_type != type) continue;
      Data data{};
      std::memcpy(&data, CMSG_DATA(item), sizeof data);
      return data;
    }
    return std::nullopt;
  }

  iovec bytes;
  sockaddr_storage address{};
  alignas(cmsghdr) std::array<char, 128> control{};
  msghdr header{};
};

}  // namespace

class UdpServer::Socket : public std::enable_shared_from_this<Socket> {
 public:
  Socket(EventLoop& loop, int descriptor, protocol::Host host) : bound(host), socket_(loop.context(), descriptor) {}

  void listen(const PacketHandler& handler) {
    const auto set = [this](int level, int option, int value) {
      return setsockopt(socket_.native_handle(), level, option, &value, sizeof value);
    };
    overflowNotice_ = platform::enlargeReceiveBuffer(socket_.native_handle(), kReceiveBuffer);
    if (bound.isUnspecified())
      bound.isV4() ? set(IPPROTO_IP, IP_PKTINFO, 1) : set(IPPROTO_IPV6, IPV6_RECVPKTINFO, 1);
    buffer_.resize(protocol::kMaxPacketSize);
    drain(handler, 0);
  }

  control::LinkPointer linkTo(const protocol::SocketAddress& remote, Arrival arrival) {
    auto link = std::make_shared<Reply>(weak_from_this(), arrival);
    link->remote = remote;
    return link;
  }

  const protocol::Host bound;
  std::uint32_t overflows = 0;

 private:
  class Reply : public control::Link {
   public:
    Reply(std::weak_ptr<Socket> socket, Arrival arrival) : socket_(std::move(socket)), arrival_(arrival) {}

    void send(std::string_view packet) override {
      Envelope envelope(const_cast<char*>(packet.data()), packet.size());
      envelope.header.msg_namelen = remote.fill(envelope.address);
      if (arrival_.v4) envelope.attach(IPPROTO_IP, IP_PKTINFO, *arrival_.v4);
      if (arrival_.v6) envelope.attach(IPPROTO_IPV6, IPV6_PKTINFO, *arrival_.v6);
      if (!arrival_.v4 && !arrival_.v6) {
        envelope.header.msg_control = nullptr;
        envelope.header.msg_controllen = 0;
      }
      // A reply that cannot go now is lost, like any datagram.
      if (const auto socket = socket_.lock()) sendmsg(socket->socket_.native_handle(), &envelope.header, 0);
    }

   private:
    std::weak_ptr<Socket> socket_;
    Arrival arrival_;
  };

  bool receiveOne(const PacketHandler& handler) {
    Envelope envelope(buffer_.data(), buffer_.size());
    const ssize_t size = recvmsg(socket_.native_handle(), &envelope.header, 0);
    if (size < 0) return false;
    Arrival arrival{envelope.find<in_pktinfo>(IPPROTO_IP, IP_PKTINFO),
                    envelope.find<in6_pktinfo>(IPPROTO_IPV6, IPV6_PKTINFO)};
    if (arrival.v4) arrival.v4->ipi_ifindex = 0;
    if (arrival.v6 && IN6_IS_ADDR_MULTICAST(&arrival.v6->ipi6_addr)) arrival.v6.reset();
    if (overflowNotice_) overflows = envelope.find<std::uint32_t>(SOL_SOCKET, *overflowNotice_).value_or(overflows);
    const auto sender = protocol::SocketAddress::of(reinterpret_cast<const sockaddr*>(&envelope.address));
    handler({buffer_.data(), static_cast<std::size_t>(size)}, linkTo(sender, arrival));
    return true;
  }

  /// Reads for a short while, and then lets the other sockets and the engine's changes have their turn.
  void drain(const PacketHandler& handler, double seconds) {
    const double end = steadySeconds() + seconds;
    bool more = true;
    while (more && steadySeconds() < end) more = receiveOne(handler);
    const auto again = [weak = weak_from_this(), &handler](auto... /*error*/) {
      if (const auto self = weak.lock()) self->drain(handler, kLongestBatchSeconds);
    };
    if (more) {
      boost::asio::post(socket_.get_executor(), again);
    } else {
      socket_.async_wait(boost::asio::posix::stream_descriptor::wait_read, again);
    }
  }

  boost::asio::posix::stream_descriptor socket_;
  std::optional<int> overflowNotice_;
  std::vector<char> buffer_;
};

UdpServer::UdpServer(EventLoop& loop, const std::vector<ListenAddress>& addresses, PacketHandler handler)
    : loop_(loop), handler_(std::move(handler)) {
  for (const ListenAddress& where : addresses) {
    const int descriptor = bindSocket(where, SOCK_DGRAM);
    if (descriptor >= 0)
      sockets_.emplace_back(std::make_shared<Socket>(loop, descriptor, where.address.host))->listen(handler_);
  }
}

UdpServer::~UdpServer() = default;

control::LinkPointer UdpServer::linkTo(const protocol::SocketAddress& address) {
  const protocol::Host& host = address.host;
  for (const auto& socket : sockets_) {
    const protocol::Host& own = socket->bound;
    if (own.isV4() == host.isV4() && (own.isUnspecified() || own.isLoopback() == host.isLoopback()))
      return socket->linkTo(address, {});
  }
  // A destination in the config may lie beyond what the daemon listens to. This socket is never read.
  const protocol::Host any = *protocol::Host::parse(host.isV4() ? "0.0.0.0" : "::");
  return sockets_.emplace_back(std::make_shared<Socket>(loop_, bindSocket({{any, 0}}, SOCK_DGRAM), any))
      ->linkTo(address, {});
}

std::int64_t UdpServer::overflows() const {
  std::int64_t total = 0;
  for (const auto& socket : sockets_) total += socket->overflows;
  return total;
}

}  // namespace iird::io
