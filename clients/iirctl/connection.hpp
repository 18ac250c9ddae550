#pragma once

#include "protocol/framing.hpp"
#include "protocol/host.hpp"
#include "protocol/message.hpp"

namespace iird::iirctl {

/// A socket to one daemon. It never blocks, except to look a name up. Whatever fails throws a runtime_error.
class Connection {
 public:
  enum class Transport { Udp, Tcp, TcpElseUdp };

  Connection(const protocol::Place& place, Transport transport);
  ~Connection();
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;

  int descriptor() const { return descriptor_; }
  bool wantsToWrite() const { return !unsent_.empty(); }

  void send(const std::string& packet);

  /// Sends what it can and returns what has arrived. Until the daemon has answered, a refusal moves on to the
  /// host's next address, where everything is sent again.
  std::vector<protocol::Message> service();

 private:
  struct Way {
    protocol::SocketAddress address;
    bool tcp;
  };

  void openNext(int lastError);
  void queue(const std::string& packet);
  int transfer(std::vector<protocol::Message>& arrived);

  std::vector<Way> ways_;
  bool tcp_ = false;
  int descriptor_ = -1;
  bool answered_ = false;
  std::vector<std::string> sent_;  ///< until the first answer
  std::vector<std::string> unsent_;
  protocol::Deframer deframer_{protocol::Framing::Length};
};

}  // namespace iird::iirctl
