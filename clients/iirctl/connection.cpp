#include "iirctl/connection.hpp"

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "protocol/codec.hpp"

namespace iird::iirctl {

Connection::Connection(const protocol::Place& place, Transport transport) {
  const auto addresses = place.resolve();
  for (const bool tcp : {true, false}) {
    for (const auto& address : addresses) {
      if (transport != (tcp ? Transport::Udp : Transport::Tcp)) ways_.push_back({address, tcp});
    }
  }
  openNext(0);
}

Connection::~Connection() { close(descriptor_); }

void Connection::openNext(int lastError) {
  while (!ways_.empty() && !answered_) {
    sockaddr_storage storage{};
    const socklen_t length = ways_[0].address.fill(storage);
    tcp_ = ways_[0].tcp;
    ways_.erase(ways_.begin());
    close(descriptor_);
    descriptor_ = socket(storage.ss_family, tcp_ ? SOCK_STREAM : SOCK_DGRAM, 0);
    fcntl(descriptor_, F_SETFL, O_NONBLOCK);
    const int value = tcp_ ? 1 : 4 << 20;
    setsockopt(descriptor_, tcp_ ? IPPROTO_TCP : SOL_SOCKET, tcp_ ? TCP_NODELAY : SO_RCVBUF, &value, sizeof value);
    if (connect(descriptor_, reinterpret_cast<const sockaddr*>(&storage), length) == 0 || errno == EINPROGRESS) {
      unsent_.clear();
      for (const std::string& packet : sent_) queue(packet);
      return;
    }
    if (lastError == 0) lastError = errno;
  }
  throw std::runtime_error("no answer: " + std::generic_category().message(lastError) +
                           "; is iird running there, on that port?");
}

void Connection::queue(const std::string& packet) {
  unsent_.push_back(tcp_ ? protocol::frame(packet, protocol::Framing::Length) : packet);
}

void Connection::send(const std::string& packet) {
  constexpr std::size_t kLargestDatagram = 65507;
  if (packet.size() > kLargestDatagram) throw std::runtime_error("the message is too large for one packet");
  if (!answered_) sent_.push_back(packet);
  queue(packet);
}

/// Returns the error that ended the connection, or 0.
int Connection::transfer(std::vector<protocol::Message>& arrived) {
  const auto failure = [] { return errno == EAGAIN || errno == EINTR || errno == ENOTCONN ? 0 : errno; };
  while (!unsent_.empty()) {
    const ssize_t size = ::send(descriptor_, unsent_[0].data(), unsent_[0].size(), 0);
    if (size < 0 && failure() != 0) return failure();
    if (size < 0) break;
    if (unsent_[0].erase(0, size).empty()) unsent_.erase(unsent_.begin());
  }
  const auto take = [&](std::string_view packet) {
    for (auto& bundle : protocol::decode(packet)) std::ranges::move(bundle.messages, std::back_inserter(arrived));
    answered_ = true;
  };
  std::string buffer(protocol::kMaxPacketSize, '\0');
  for (int reads = 0; reads < 1000; ++reads) {
    const ssize_t size = recv(descriptor_, buffer.data(), buffer.size(), 0);
    if (size < 0) return failure();
    if (size == 0 && tcp_) return ECONNRESET;
    const std::string_view bytes(buffer.data(), size);
    tcp_ ? deframer_.feed(bytes, take) : take(bytes);
  }
  return 0;
}

std::vector<protocol::Message> Connection::service() {
  std::vector<protocol::Message> arrived;
  try {
    // What came before the end is delivered first. The end is seen again on the next call.
    if (const int error = transfer(arrived); error != 0 && arrived.empty()) openNext(error);
  } catch (const protocol::MalformedPacket& fault) {
    throw std::runtime_error(std::string("the answer is not OSC: ") + fault.what());
  }
  return arrived;
}

}  // namespace iird::iirctl
