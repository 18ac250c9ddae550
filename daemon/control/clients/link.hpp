#pragma once

#include <memory>
#include <string_view>

#include "protocol/host.hpp"

namespace iird::control {

/// The way back to one socket on another machine, or on this one. It never blocks.
class Link {
 public:
  virtual ~Link() = default;

  virtual void send(std::string_view packet) = 0;

  /// Whether the other side is not keeping up. Always false for datagrams.
  virtual bool backedUp() const { return false; }
  /// Whether nothing more can be sent.
  virtual bool closed() const { return false; }

  /// Ends a connection.
  virtual void close() {}
  /// Some of what came from it has been handled, so a connection that had stopped reading may go on.
  virtual void readOn() {}

  std::size_t waitingBytes = 0;  ///< of what has come from it and has yet to be handled
  protocol::SocketAddress remote;
  bool isStream = false;
  bool authorised = false;  ///< for a stream; datagrams are authorised by host

  /// Whether two links are the same sender.
  bool isSameAs(const Link& other) const {
    return this == &other || (!isStream && !other.isStream && remote == other.remote);
  }
};

using LinkPointer = std::shared_ptr<Link>;

}  // namespace iird::control
