#pragma once

#include <memory>
#include <vector>

#include "engine/plan.hpp"

namespace iird::engine {

struct Instruction {
  Glidable* glidable = nullptr;
  Target target;
  double length = 0;  ///< frames

  /// If set, `glidable` is a new Voice that takes over this one's glides, and `target` only says whether with its
  /// onset.
  const Voice* ancestor = nullptr;
};

/// Everything that happens at one frame. It travels to the audio thread and back, to be freed where it was made.
struct Change {
  Frame frame = 0;  ///< when to apply it; on its return, when it was applied
  std::vector<Instruction> instructions;
  std::unique_ptr<Plan> plan;                      ///< a new plan; on its return, the one that it replaced
  std::vector<std::unique_ptr<Glidable>> retired;  ///< what the new plan no longer uses
};

}  // namespace iird::engine
