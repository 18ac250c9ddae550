#include "protocol/host.hpp"

#include <fmt/format.h>
#include <netdb.h>

#include <algorithm>
#include <boost/asio/ip/network_v6.hpp>
#include <boost/asio/ip/udp.hpp>
#include <charconv>
#include <cstring>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

namespace ip = boost::asio::ip;

constexpr int kV4PrefixBits = 96;

Host hostOf(const ip::address& address) {
  const ip::address_v6 v6 = address.is_v4() ? ip::make_address_v6(ip::v4_mapped, address.to_v4()) : address.to_v6();
  return {v6.to_bytes(), static_cast<std::uint32_t>(v6.scope_id())};
}

ip::address addressOf(const Host& host) {
  const ip::address_v6 v6(host.bytes, host.scope);
  return v6.is_v4_mapped() ? ip::address(ip::make_address_v4(ip::v4_mapped, v6)) : v6;
}

std::optional<int> integerUpTo(std::string_view digits, int highest) {
  int number = -1;
  const char* end = digits.data() + digits.size();
  if (std::from_chars(digits.data(), end, number).ptr != end || number < 0 || number > highest) return std::nullopt;
  return number;
}

}  // namespace

std::optional<Host> Host::parse(std::string_view text) {
  boost::system::error_code error;
  const ip::address address = ip::make_address(std::string(text), error);
  if (error || text.find('%') != std::string_view::npos) return std::nullopt;
  return hostOf(address);
}

std::string Host::text() const { return addressOf({bytes}).to_string(); }
bool Host::isV4() const { return addressOf(*this).is_v4(); }
bool Host::isLoopback() const { return addressOf(*this).is_loopback(); }
bool Host::isUnspecified() const { return addressOf(*this).is_unspecified(); }

bool Host::isLocal() const {
  static const std::array kPrivate{Subnet::parse("192.168.0.0/16"), Subnet::parse("10.0.0.0/8"),
                                   Subnet::parse("172.16.0.0/12"),  Subnet::parse("169.254.0.0/16"),
                                   Subnet::parse("fe80::/10"),      Subnet::parse("fc00::/7")};
  return isLoopback() ||
         std::ranges::any_of(kPrivate, [this](const auto& subnet) { return subnet->contains(*this); });
}

SocketAddress SocketAddress::of(const sockaddr* address) {
  ip::udp::endpoint endpoint;
  std::memcpy(endpoint.data(), address, address->sa_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6));
  return {hostOf(endpoint.address()), endpoint.port()};
}

socklen_t SocketAddress::fill(sockaddr_storage& storage) const {
  const ip::udp::endpoint endpoint(addressOf(host), static_cast<std::uint16_t>(port));
  std::memcpy(&storage, endpoint.data(), endpoint.size());
  return static_cast<socklen_t>(endpoint.size());
}

std::string SocketAddress::text() const { return Place{host.text(), port}.text(); }

/// Asio has a reader for each family, but neither takes a bare address.
std::optional<Subnet> Subnet::parse(std::string_view text) {
  const auto parts = split(trimmed(text), "/");
  const auto base = Host::parse(parts[0]);
  if (!base || parts.size() > 2) return std::nullopt;
  if (parts.size() == 1) return Subnet{*base};
  const int implied = parts[0].find(':') == std::string_view::npos ? kV4PrefixBits : 0;
  const auto bits = integerUpTo(parts[1], 128 - implied);
  return bits ? std::optional(Subnet{*base, *bits + implied}) : std::nullopt;
}

std::string Subnet::text() const {
  if (!base.isV4()) return base.text() + "/" + std::to_string(bits);
  if (bits < kV4PrefixBits) return "::ffff:" + base.text() + "/" + std::to_string(bits);
  return base.text() + "/" + std::to_string(bits - kV4PrefixBits);
}

bool Subnet::contains(const Host& host) const {
  const auto networkOf = [this](const Host& one) {
    return ip::network_v6(ip::address_v6(one.bytes), bits).canonical();
  };
  if (networkOf(host) != networkOf(base)) return false;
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
