#pragma once

#include <functional>

#include "control/clients/link.hpp"
#include "model/setup.hpp"

namespace iird::io {

using PacketHandler = std::function<void(std::string_view packet, const control::LinkPointer& link)>;

/// An address to listen on. One that is optional is skipped on a machine without IPv6.
struct ListenAddress {
  protocol::SocketAddress address;
  bool optional = false;
};

/// "localhost" is 127.0.0.1 and ::1; "any", "*" and "::" are every address of both kinds. Throws a Refusal.
std::vector<ListenAddress> listenAddresses(const model::OscConfig& config);

/// Opens and binds a socket that does not block. Returns -1 for an optional address that this machine lacks.
/// Throws a Refusal with the cause.
int bindSocket(const ListenAddress& where, int type);

}  // namespace iird::io
