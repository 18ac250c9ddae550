#pragma once

#include <memory>
#include <variant>
#include <vector>

#include "engine/plan.hpp"

namespace iird::engine {

struct MoveGlide {
  Glidable* subject;
  Target target;
  double length;  ///< frames

  void run(Frame now) const { subject->move(target, now, length); }
};

struct InheritGlides {
  Voice* subject;
  const Voice* ancestor;
  bool withOnset;

  void run(Frame /*now*/) const { subject->inherit(*ancestor, withOnset); }
};

struct FollowGlide {
  Voice* subject;
  GlideId own;
  const Voice* leader;
  GlideId theirs;

  void run(Frame /*now*/) const { subject->follow(own, *leader, theirs); }
};

struct InheritGains {
  Correction* subject;
  const Voice* ancestor;

  void run(Frame /*now*/) const { subject->inherit(*ancestor); }
};

using Instruction = std::variant<MoveGlide, InheritGlides, FollowGlide, InheritGains>;

/// Everything that happens at one frame. It travels to the audio thread and back, to be freed where it was made.
struct Change {
  ~Change() { assertControlThread(); }

  Frame frame = 0;  ///< when to apply it; on its return, when it was applied
  std::vector<Instruction> instructions;
  std::unique_ptr<Plan> plan;                      ///< a new plan; on its return, the one that it replaced
  std::vector<std::unique_ptr<Glidable>> retired;  ///< what the new plan no longer uses
};

}  // namespace iird::engine
