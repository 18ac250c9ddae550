#include "protocol/host.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>
#include <netdb.h>

#include <algorithm>
#include <charconv>
#include <cstring>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

constexpr std::size_t kV4Offset = 12;
constexpr int kV4PrefixBits = 96;

Host fromV4(const void* fourBytes) {
  Host host{{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff}};
  std::memcpy(&host.bytes[kV4Offset], fourBytes, 4);
  return host;
}

std::optional<int> integerUpTo(std::string_view digits, int highest) {
  int number = -1;
  const char* end = digits.data() + digits.size();
  if (std::from_chars(digits.data(), end, number).ptr != end || number < 0 || number > highest) return std::nullopt;
  return number;
}

bool within(const Host& host, std::initializer_list<std::string_view> subnets) {
  return std::ranges::any_of(subnets,
                             [&](std::string_view subnet) { return Subnet::parse(subnet)->contains(host); });
}

}  // namespace

std::optional<Host> Host::parse(std::string_view text) {
  const std::string terminated(text);
  Host host;
  if (inet_pton(AF_INET, terminated.c_str(), host.bytes.data()) == 1) return fromV4(host.bytes.data());
  if (inet_pton(AF_INET6, terminated.c_str(), host.bytes.data()) == 1) return host;
  return std::nullopt;
}

std::string Host::text() const {
  std::array<char, INET6_ADDRSTRLEN> buffer{};
  inet_ntop(isV4() ? AF_INET : AF_INET6, &bytes[isV4() ? kV4Offset : 0], buffer.data(), buffer.size());
  return buffer.data();
}

bool Host::isV4() const { return Subnet{fromV4("\0\0\0"), kV4PrefixBits}.contains(*this); }
bool Host::isLoopback() const { return isV4() ? bytes[kV4Offset] == 127 : within(*this, {"::1"}); }
bool Host::isUnspecified() const { return within(*this, {"0.0.0.0", "::"}); }

bool Host::isLocal() const {
  return isLoopback() || within(*this, {"192.168.0.0/16", "10.0.0.0/8", "172.16.0.0/12", "169.254.0.0/16",
                                        "fe80::/10", "fc00::/7"});
}

SocketAddress SocketAddress::of(const sockaddr* address) {
  if (address->sa_family == AF_INET) {
    sockaddr_in v4{};
    std::memcpy(&v4, address, sizeof v4);
    return {fromV4(&v4.sin_addr), ntohs(v4.sin_port)};
  }
  sockaddr_in6 v6{};
  std::memcpy(&v6, address, sizeof v6);
  Host host{{}, v6.sin6_scope_id};
  std::memcpy(host.bytes.data(), &v6.sin6_addr, host.bytes.size());
  return {host, ntohs(v6.sin6_port)};
}

socklen_t SocketAddress::fill(sockaddr_storage& storage) const {
  if (host.isV4()) {
    sockaddr_in v4{};
    v4.sin_family = AF_INET;
    v4.sin_port = htons(port);
    std::memcpy(&v4.sin_addr, &host.bytes[kV4Offset], 4);
    std::memcpy(&storage, &v4, sizeof v4);
    return sizeof v4;
  }
  sockaddr_in6 v6{};
  v6.sin6_family = AF_INET6;
  v6.sin6_port = htons(port);
  v6.sin6_scope_id = host.scope;
  std::memcpy(&v6.sin6_addr, host.bytes.data(), host.bytes.size());
  std::memcpy(&storage, &v6, sizeof v6);
  return sizeof v6;
}

std::string SocketAddress::text() const { return Place{host.text(), port}.text(); }

std::optional<Subnet> Subnet::parse(std::string_view text) {
  const auto parts = split(trimmed(text), "/");
  const auto base = Host::parse(parts[0]);
  if (!base || parts.size() > 2) return std::nullopt;
  if (parts.size() == 1) return Subnet{*base};
  const int implied = parts[0].find(':') == std::string_view::npos ? kV4PrefixBits : 0;
  const auto bits = integerUpTo(parts[1], 128 - implied);
  return bits ? std::optional(Subnet{*base, *bits + implied}) : std::nullopt;
}

bool Subnet::contains(const Host& host) const {
  for (int bit = 0; bit < bits; bit += 8) {
    const unsigned mask = 0xff00U >> std::min(bits - bit, 8);
    if (((host.bytes[bit / 8] ^ base.bytes[bit / 8]) & mask) != 0) return false;
  }
  return bits >= kV4PrefixBits || !host.isV4();  // "::/0" does not mean IPv4 as well
}

std::optional<Place> Place::parse(std::string_view text, int usualPort) {
  std::string_view host = text;
  std::optional<int> port = usualPort;
  const std::size_t colon = text.rfind(':');
  if (colon != std::string_view::npos && colon > 0 && (text[colon - 1] == ']' || text.find(':') == colon)) {
    host = text.substr(0, colon);
    port = integerUpTo(text.substr(colon + 1), 65535);
  }
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  if (host.empty() || host.size() > 255 || port.value_or(0) == 0) return std::nullopt;
  return Place{std::string(host), *port};
}

std::string Place::text() const {
  return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                             : fmt::format("[{}]:{}", host, port);
}

std::vector<SocketAddress> Place::resolve() const {
  if (lowercase(host) == "localhost") return {{*Host::parse("127.0.0.1"), port}, {*Host::parse("::1"), port}};
  // The system would read 7560 or 1.5 as an address, and the packets would leave the machine.
  if (host.find_first_not_of("0123456789.") == std::string::npos && !Host::parse(host))
    throw std::runtime_error(fmt::format("{} is neither a host's name nor its address", quote(host)));
  addrinfo hints{};
  hints.ai_socktype = SOCK_DGRAM;
  addrinfo* list = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, &hints, &list)) {
    throw std::runtime_error(fmt::format("cannot find the host {}: {}", quote(host), gai_strerror(error)));
  }
  std::vector<SocketAddress> addresses;
  for (const addrinfo* entry = list; entry != nullptr; entry = entry->ai_next) {
    const SocketAddress address{SocketAddress::of(entry->ai_addr).host, port};
    if (std::ranges::find(addresses, address) == addresses.end()) addresses.push_back(address);
  }
  freeaddrinfo(list);
  // Most OSC programs listen on IPv4 alone.
  std::stable_partition(addresses.begin(), addresses.end(),
                        [](const SocketAddress& address) { return address.host.isV4(); });
  return addresses;
}

}  // namespace iird::protocol
