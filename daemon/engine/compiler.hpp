#pragma once

#include "engine/handover.hpp"
#include "engine/network.hpp"

namespace iird::engine {

/// Packs a network's voices into banks. Control thread. Plans must reach the engine in the order they were made,
/// as each takes its filter state from the one before.
class Compiler {
 public:
  explicit Compiler(double rate) : rate_(rate) {}

  std::unique_ptr<Plan> compile(Network& network);

 private:
  double rate_;
  Handover handover_;
};

}  // namespace iird::engine
