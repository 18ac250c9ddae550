#pragma once

#include "control/commands/alias_follower.hpp"

namespace iird::control {

/// Whether this is one of the daemon's own replies, which has come back in.
bool isReply(const protocol::Message& message);

/// Finds the handler for an address.
class Dispatcher {
 public:
  Dispatcher();

  void add(Command command) { commands_.push_back(std::move(command)); }
  const std::vector<Command>& commands() const { return commands_; }

  void setAliases(model::Aliases aliases) {
    aliases_ = std::move(aliases);
    forgetKnobs();
  }
  void forgetKnobs() { follower_.forgetKnobs(); }
  const model::Aliases& aliases() const { return aliases_; }

  /// Throws a Refusal. Replies that have come back in are ignored, so that two daemons cannot talk for ever.
  /// `fromController` makes an unknown address a warning.
  void dispatch(const Request& request, bool fromController = false) const;

  /// For a message of a cue, whose arguments the request has.
  void dispatchAs(const Request& request, const std::string& address) const;

  /// Whether a bundle has aliases, and besides them only addresses that mean nothing here, as a stock layout sends.
  bool holdsOnlyControls(const std::vector<protocol::Message>& messages) const;

  /// Why a message that is to be sent later would be refused now, as far as that shows without any effect. Nothing
  /// if it would not.
  std::string faultOf(const Request& request, const protocol::Message& message) const;
  /// A warning for each alias that cannot do what it seems to.
  nodes::Warnings faultsOf(const model::Aliases& aliases) const;

 private:
  void route(const Request& typed, std::string_view written) const;
  void followAlias(const Request& request, const model::Aliases::value_type& alias) const;
  const Command* commandAt(std::string_view address) const;
  bool isUnknown(std::string_view address) const;
  std::string formFault(const protocol::Message& message, const model::Graph& graph) const;
  std::string unknownAddress(const std::string& address, const model::Graph& graph) const;

  std::vector<Command> commands_;
  model::Aliases aliases_;
  mutable AliasFollower follower_;  ///< it changes only once a bundle has been accepted
};

}  // namespace iird::control
