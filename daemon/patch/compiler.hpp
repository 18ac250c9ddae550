#pragma once

#include "patch/running_graph.hpp"
#include "patch/state_handover.hpp"

namespace iird::patch {

/// Packs a graph's voices into banks. Control thread. Plans must reach the engine in the order they were made,
/// as each takes its filter state from the one before.
class Compiler {
 public:
  std::unique_ptr<Plan> compile(RunningGraph& graph);

 private:
  std::uint64_t plans_ = 0;
  StateHandover handover_;
};

}  // namespace iird::patch
