#pragma once

#include "model/value_set.hpp"

namespace iird::control {

/// When and why a bundle is handled, as far as that changes what it does.
struct Occasion {
  /// How long ago it was due, if the daemon is catching up. Otherwise 0.
  double lateMs = 0;
  /// False while the daemon catches up before its first sample.
  bool isHeard = true;
  /// Part of the past has been skipped, so a node may already be there or gone. That is then no fault.
  bool isOutOfContext = false;
  /// Set for a cue that is repeated only for its values, as the state holds the rest. It leaves these alone.
  const model::ValueSet* editedSince = nullptr;

  bool isLate() const { return lateMs > 0; }
  bool isRepeat() const { return editedSince != nullptr; }

  /// What is left of a time that a message gives. A listener must not hear a jump, so some of it always is.
  /// Before the first sample it stays whole, and the glide is dated back instead.
  double restOf(double milliseconds) const {
    constexpr double kLeastHeardMs = 1000;
    return isHeard ? std::max(milliseconds - lateMs, std::min(milliseconds, kLeastHeardMs)) : milliseconds;
  }
};

}  // namespace iird::control
