#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "dsp/time.hpp"

namespace iird::dsp {

/// A row of numbers that is worked out on the grid and joined up by a quadratic B-spline.
///
/// Each sample is a weighted mean of three grid points, with no negative weight. A mean of stable state-variable
/// sections is stable, and the curve has no corners.
/// Only the constructor allocates.
class Spline {
 public:
  /// Frames after the last move at which a spline is sure to be at rest.
  static constexpr int kSettling = 4 * kGridStep;

  /// Frames by which it runs behind its points.
  static constexpr int kLag = 3 * kGridStep / 2;

  explicit Spline(std::size_t width) : width_(width), points_(kMaxPoints * width + (width > 1 ? kOverrun : 0)) {}

  /// Jumps to the row that `evaluate(double*)` writes.
  template <typename Evaluate>
  void reset(Evaluate evaluate) {
    evaluate(row(0));
    for (int index = 1; index < kSpan; ++index) std::copy_n(row(0), width_, row(index));
    newest_ = kSpan - 1;
  }

  /// Tells the spline that its source has started to move.
  void wake() { pointsAtRest_ = 0; }

  /// Prepares the points for a chunk. `evaluate(Frame, double*)` writes a row and says whether it is still moving.
  template <typename Evaluate>
  void advance(const Chunk& chunk, Evaluate evaluate) {
    if (!moving_ && pointsAtRest_ >= kSpan) return;
    moving_ = pointsAtRest_ < kSpan;
    const int kept = moving_ && chunk.phase() == 0 ? kSpan - 1 : kSpan;
    if (newest_ >= kept) std::copy(row(newest_ + 1 - kept), row(newest_ + 1), row(0));
    newest_ = moving_ ? chunk.cells() + kSpan - 2 : kSpan - 1;
    for (int index = kept; index <= newest_; ++index) {
      const Frame time = chunk.start - chunk.phase() + Frame{index - kSpan + 1} * kGridStep;
      pointsAtRest_ = evaluate(time, row(index)) ? 0 : pointsAtRest_ + 1;
    }
  }

  /// Whether the row changes within this chunk. If not, it is points().
  bool moving() const { return moving_; }

  /// Cell c of the chunk is shaped by rows c, c + 1 and c + 2.
  const double* points() const { return points_.data(); }
  /// The row that was worked out for one of the chunk's points.
  const double* point(int index) const { return points() + (moving_ ? (index + kSpan - 1) * width_ : 0); }
  std::size_t width() const { return width_; }

  /// Writes one of the row's numbers for each frame of the chunk.
  void fill(const Chunk& chunk, double* values, int number = 0) const {
    if (!moving_) {
      std::fill_n(values, chunk.frames, points_[number]);
      return;
    }
    for (int frame = 0; frame < chunk.frames; ++frame) {
      const int position = chunk.phase() + frame;
      const double* cell = &points_[position / kGridStep * width_ + number];
      const std::array p{cell[0], cell[width_], cell[2 * width_]};
      const double t = (position % kGridStep) / double{kGridStep};
      values[frame] = (p[0] + p[1]) / 2 + t * ((p[1] - p[0]) + t * ((p[2] - p[1]) - (p[1] - p[0])) / 2);
    }
  }

  /// Whether a spline one number wide is exactly 1 throughout this chunk.
  bool isUnity() const { return !moving_ && points_[0] == 1; }

 private:
  static constexpr int kSpan = 3;
  static constexpr int kOverrun = 8;  ///< kernels read rows in whole vectors

  double* row(int index) { return points_.data() + index * width_; }

  std::size_t width_;
  std::vector<double> points_;
  int newest_ = kSpan - 1;
  int pointsAtRest_ = kSpan;
  bool moving_ = false;
};

}  // namespace iird::dsp
