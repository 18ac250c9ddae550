#pragma once

#include <array>

#include "dsp/time.hpp"

namespace iird::dsp {

/// A value on its way to a target. Real-time safe.
///
/// A short move is one S-curve; a long one is a straight line with rounded ends. A new move is blended over
/// whatever was under way, so the path has no corner, and it never leaves the range of the values asked for.
class Glide {
 public:
  explicit Glide(double value = 0) { jump(value); }

  void jump(double value);

  /// Starts for `target` at `now` and arrives `length` frames later. Each end is rounded over at most `rounding`.
  void moveTo(double target, Frame now, double length, double rounding);

  /// The value at `time`, which must not go backwards from one call to the next.
  double advanceTo(Frame time) { return moving_ ? advanceMoves(static_cast<double>(time)) : target_; }

  /// The same for `count` points of the grid in a row.
  void advanceThrough(Frame time, int count, double* values);

  /// Moves its whole course up or down, so that it ends at `target`.
  void shiftTo(double target);

  bool moving() const { return moving_; }
  double target() const { return target_; }

 private:
  struct Move {
    double start;
    double length;
    double blend;  ///< how long it takes to replace the moves before it
    double from;
    double to;

    double aimAt(double time) const;
  };

  /// Beyond this many at once, moves are spaced out, and one that has yet to start gives way to the next.
  static constexpr int kUnspacedMoves = 4;
  static constexpr int kMaxMoves = 10;

  double advanceMoves(double time);
  double valueAt(double time) const;
  void dropBefore(int index);

  bool moving_ = false;
  int count_ = 0;
  double target_ = 0;
  std::array<Move, kMaxMoves> moves_{};  ///< the first one has replaced all before it
};

}  // namespace iird::dsp
