#pragma once

#include "model/wiring_index.hpp"
#include "protocol/message.hpp"

namespace iird::control {

/// What a bundle's edits have left to be checked once all of them are made, and which message is to blame.
struct DueChecks {
  struct OfNode {
    const protocol::Message* cause = nullptr;
    bool isSettled = false;  ///< it came whole from a file or the history, and so has been checked
    nodes::Keys setByName;   ///< and not through a pattern, which may well reach nodes that have no use for them
  };

  std::map<std::string, OfNode, std::less<>> nodes;
  model::WiringIndex::Edits wiring;
  const protocol::Message* wiringCause = nullptr;
  bool fileHasNewWidth = false;
  bool forgivesMissingFiles = false;
};

}  // namespace iird::control
