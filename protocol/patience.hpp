#pragma once

#include <functional>

namespace iird {

/// How long work lets a daemon show that it is alive. Left as it is made, it does nothing of the kind.
struct Patience {
  /// Call between steps. It is cheap, and changes nothing that the caller can see.
  std::function<void()> breathe = [] {};
  /// Runs a step that cannot be divided or that may block, on another thread if need be, and returns when it has.
  /// What the step throws is thrown here.
  std::function<void(const std::function<void()>& step)> aside = [](const std::function<void()>& step) { step(); };
};

}  // namespace iird
