#pragma once

#include "control/command.hpp"
#include "model/aliases.hpp"

namespace iird::control {

/// Whether this is one of the daemon's own replies, which has come back in.
bool isReply(const protocol::Message& message);

/// Finds the handler for an address.
class Dispatcher {
 public:
  Dispatcher();

  void add(Command command) { commands_.push_back(std::move(command)); }
  const std::vector<Command>& commands() const { return commands_; }

  void setAliases(model::Aliases aliases) { aliases_ = std::move(aliases); }
  const model::Aliases& aliases() const { return aliases_; }

  /// Throws a Refusal. Replies that have come back in are ignored, so that two daemons cannot talk for ever.
  void dispatch(const Request& request) const;

 private:
  void route(const Request& request, std::string_view address) const;
  void followAlias(const Request& request, const model::Alias& alias) const;
  [[noreturn]] void refuseAddress(const Request& request, std::span<const std::string_view> parts) const;

  std::vector<Command> commands_;
  model::Aliases aliases_;
};

}  // namespace iird::control
