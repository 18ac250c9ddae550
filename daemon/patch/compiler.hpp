#pragma once

#include "patch/running_graph.hpp"
#include "patch/state_handover.hpp"

namespace iird::patch {

/// Packs a graph's voices into banks. Control thread. Plans must reach the engine in the order they were made,
/// as each takes its filter state from the one before.
class Compiler {
 public:
  explicit Compiler(double rate) : rate_(rate) {}

  std::unique_ptr<Plan> compile(RunningGraph& graph);

 private:
  double rate_;
  StateHandover handover_;
};

}  // namespace iird::patch
