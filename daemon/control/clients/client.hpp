#pragma once

#include <functional>
#include <memory>

#include "control/clients/link.hpp"
#include "protocol/message.hpp"

namespace iird::control {

enum class Severity { Warning, Error };

/// An answer that is worked out a part at a time.
struct LongReply {
  std::size_t parts;
  std::function<std::vector<protocol::Message>(std::size_t index)> part;
  std::size_t bytes;  ///< that `part` holds
};

/// Whoever sent a message: a peer on the network, a score, a test.
class Client {
 public:
  virtual ~Client() = default;

  virtual void send(const protocol::Message& reply) = 0;

  /// By default, sends every part at once.
  virtual void sendLong(LongReply&& reply);

  /// The name of the cue that it is, if that has fired by itself. Otherwise nothing.
  virtual const std::string& cue() const;
  /// The values that such a cue sets are overrides.
  bool isAutomatic() const { return !cue().empty(); }

  /// Null unless the client is on the network.
  virtual const LinkPointer& link() const;

  /// By default, sends `/warning` or `/error` with the message's address and the text.
  virtual void report(Severity severity, const protocol::Message& cause, std::string_view text);
};

using ClientPointer = std::shared_ptr<Client>;

}  // namespace iird::control
