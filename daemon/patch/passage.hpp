#pragma once

#include <Eigen/Core>

#include "patch/outline.hpp"

// How much of some test tones a node or a route lets through: before a change, after it, and at most on the way.

namespace iird::patch {

/// In dB. The last entry is no tone: it stands for a sound that is far too loud, and only limiters reduce it.
using ToneLevels = Eigen::Array<float, 32, 1>;
inline constexpr int kTestTones = ToneLevels::SizeAtCompileTime - 1;
inline constexpr int kLoudSound = kTestTones;
inline constexpr float kSilentDb = -1000;
inline constexpr float kUnlimitedDb = 1000;

template <typename Value>
struct OverAChange {
  Value before;
  Value meanwhile;  ///< the most that it can be while the fades last
  Value after;
};

/// In Hz. Most are spread over the whole range, and the rest lie on the filters that change, as a notch is narrow.
std::array<double, kTestTones> testTonesFor(const Outline& outline);

/// In dB.
OverAChange<float> gainsOf(const Outline::Route& route, bool isWholesale);

class Passage {
 public:
  Passage(const Outline& outline, std::size_t node, const std::array<double, kTestTones>& tones);

  /// From the node's input to its output.
  void pass(OverAChange<ToneLevels>& levels) const;
  /// By how many dB its type, filter or limiter differs over the change, and by how many its level and mute do.
  const ToneLevels& shapeSpread() const { return shapeSpread_; }
  float gainSpread() const { return gainSpread_; }

 private:
  struct Step {
    ToneLevels shape;  ///< its last entry is the highest level that gets through, and not a gain
    float gain;
  };

  OverAChange<Step> steps_;
  ToneLevels shapeSpread_;
  float gainSpread_;
  bool holdsSound_;  ///< so what came in before the change still comes out, even if that was cut off at once
};

}  // namespace iird::patch
