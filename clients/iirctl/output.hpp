#pragma once

#include "iirctl/discovery.hpp"
#include "iirctl/fleet.hpp"

// Everything that iirctl writes to stdout.

namespace iird::iirctl {

enum class View {
  Answers,  ///< one message a line; a lone leaf gives just its value
  Status,
  Names,  ///< the arguments alone
  Routes,
  Cues,
  Graph,
  Plot,
  Config,
};

/// With several daemons, each line starts with the daemon, and JSON has one member for each.
void printAnswers(const Fleet& fleet, View view, const std::string& asked, bool json);

/// One line for a message of a stream.
void printEvent(const std::string& daemon, const protocol::Message& message, bool json);

/// Draws bars in place on a terminal, and otherwise prints lines.
class MeterView {
 public:
  void show(const std::string& daemon, const protocol::Message& message);

 private:
  std::vector<std::pair<std::string, std::string>> rows_;
  double nextDraw_ = 0;
};

void printFound(const std::vector<Found>& found, bool json);

}  // namespace iird::iirctl
