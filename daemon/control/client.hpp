#pragma once

#include <memory>

#include "control/link.hpp"
#include "protocol/message.hpp"

namespace iird::control {

enum class Severity { Warning, Error };

/// Whoever sent a message: a peer on the network, a score, a test.
class Client {
 public:
  virtual ~Client() = default;

  virtual void send(const protocol::Message& reply) = 0;

  /// Null unless the client is on the network.
  virtual const LinkPointer& link() const;

  /// Whether replies are being dropped, so that there is no point in working out more.
  virtual bool congested() const { return false; }

  /// By default, sends `/warning` or `/error` with the message's address and the text.
  virtual void report(Severity severity, const protocol::Message& cause, std::string_view text);
};

using ClientPointer = std::shared_ptr<Client>;

}  // namespace iird::control
