#pragma once

#include <sys/socket.h>

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace iird::protocol {

/// An IP address. IPv4 is held in its IPv6-mapped form, so that one rule covers a host however it arrives.
struct Host {
  std::array<std::uint8_t, 16> bytes{};
  std::uint32_t scope = 0;  ///< the interface of a link-local address

  /// Numbers only.
  static std::optional<Host> parse(std::string_view text);

  std::string text() const;
  bool isV4() const;
  bool isLoopback() const;
  bool isUnspecified() const;
  /// Loopback, private or link-local.
  bool isLocal() const;

  bool operator==(const Host&) const = default;
  std::strong_ordering operator<=>(const Host&) const = default;
};

struct SocketAddress {
  Host host;
  int port = 0;

  static SocketAddress of(const sockaddr* address);
  /// Returns the length of what it wrote.
  socklen_t fill(sockaddr_storage& storage) const;
  std::string text() const;

  std::strong_ordering operator<=>(const SocketAddress&) const = default;
};

/// Addresses that share their first bits.
struct Subnet {
  Host base;
  int bits = 128;

  /// "192.168.1.0/24", "fd00::/8" or one address.
  static std::optional<Subnet> parse(std::string_view text);
  std::string text() const;
  bool contains(const Host& host) const;

  bool operator==(const Subnet&) const = default;
};

/// A name or an address, and a port.
struct Place {
  std::string host;
  int port = 0;

  /// "host", "host:7440", "::1" or "[::1]:7440".
  static std::optional<Place> parse(std::string_view text, int usualPort);
  std::string text() const;

  /// May block on DNS. Throws a runtime_error if there is no such host. "localhost" is 127.0.0.1 and ::1.
  std::vector<SocketAddress> resolve() const;

  bool operator==(const Place&) const = default;
};

}  // namespace iird::protocol
