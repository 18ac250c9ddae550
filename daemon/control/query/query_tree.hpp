#pragma once

#include "control/controller.hpp"

// The address space as OSCQuery describes it (github.com/Vidvox/OSCQueryProposal).
namespace iird::control {

/// With more nodes than this, `/` and `/node` name them and leave their parameters to be asked for one node at a
/// time.
inline constexpr std::size_t kMaxNodesInFullTree = 256;

struct QueryAnswer {
  int status;        ///< HTTP's
  std::string body;  ///< JSON for 200, and otherwise the cause
};

/// All about a path, or one attribute of it.
QueryAnswer query(const Controller& controller, std::string_view path, std::string_view attribute);

std::string hostInfo(const std::string& name, int port);

}  // namespace iird::control
