#pragma once

#include <span>
#include <stdexcept>

#include "iirctl/fleet.hpp"
#include "protocol/quantity.hpp"

namespace iird::iirctl {

class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Invocation {
  FleetOptions fleet;
  bool all = false;
  bool json = false;
  std::optional<double> duration;  ///< of a stream, in seconds
  std::vector<std::string> words;  ///< after the command's name
};

struct Command {
  std::string_view name;
  std::string_view usage;
  std::string_view meaning;
  std::size_t fewest;
  std::size_t most;
  /// Returns whether every daemon did as asked.
  bool (*run)(const Invocation&);
};

std::span<const Command> commands();

/// A typed value. Throws a UsageError that starts with `what`.
double quantityIn(std::string_view what, std::string_view text, protocol::Unit unit);

/// The script that makes a shell complete iirctl's words: "bash" or "zsh".
std::string completionScript(std::string_view shell);

}  // namespace iird::iirctl
