#pragma once

#include "control/commands/command.hpp"
#include "model/aliases.hpp"

namespace iird::control {

/// Turns what a controller sends into messages for the targets of its alias.
class AliasFollower {
 public:
  /// Handles a message at this address, whose arguments the request has.
  using Send = std::function<void(const Request& request, const std::string& address)>;

  void follow(const Request& request, const std::string& address, const std::vector<model::Alias>& targets,
              const Send& send);
  /// Any knob may have been moved meanwhile.
  void forgetKnobs() { knobs_.clear(); }

 private:
  std::optional<double> positionFor(const Request& request, const std::string& address,
                                    const std::vector<model::Alias>& targets, std::size_t target,
                                    std::size_t argument);
  std::optional<double> standingOf(const Request& request, const model::Alias& alias) const;

  std::map<std::pair<std::string, std::size_t>, double> knobs_;  ///< where each that picks up was last seen
  std::map<std::string, double>
      mixes_;  ///< the amount that an alias last gave each /preset/mix, which no graph tells
};

}  // namespace iird::control
