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
    for (int index = makeRoom(chunk); index <= newest_; ++index)
      pointsAtRest_ = evaluate(timeOf(chunk, index), row(index)) ? 0 : pointsAtRest_ + 1;
  }

  /// The same, where `evaluate(Frame, int count, double*)` writes all the new rows, and speaks of the last.
  template <typename Evaluate>
  void advanceAtOnce(const Chunk& chunk, Evaluate evaluate) {
    const int first = makeRoom(chunk);
    const int count = newest_ + 1 - first;
    if (count > 0)
      pointsAtRest_ = evaluate(timeOf(chunk, first), count, row(first)) ? 0
                      : pointsAtRest_ > 0                               ? pointsAtRest_ + count
                                                                        : 1;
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
    const double* cell = &points_[number];
    for (int frame = 0, phase = chunk.phase(); frame < chunk.frames; phase = 0, cell += width_) {
      const double start = (cell[0] + cell[width_]) / 2;
      const double slope = cell[width_] - cell[0];
      const double bend = (cell[2 * width_] - cell[width_] - slope) / 2;
      for (const int end = std::min(chunk.frames, frame + kGridStep - phase); frame < end; ++frame, ++phase) {
        const double t = phase / double{kGridStep};
        values[frame] = start + t * (slope + t * bend);
      }
    }
  }

  /// Whether a spline one number wide is exactly 1 throughout this chunk.
  bool isUnity() const { return !moving_ && points_[0] == 1; }

 private:
  static constexpr int kSpan = 3;
  static constexpr int kOverrun = 8;  ///< kernels read rows in whole vectors

  double* row(int index) { return points_.data() + index * width_; }
  static Frame timeOf(const Chunk& chunk, int index) {
    return chunk.start - chunk.phase() + Frame{index - kSpan + 1} * kGridStep;
  }

  /// Moves the rows that are still needed to the front, and returns how many they are.
  int makeRoom(const Chunk& chunk) {
    if (!moving_ && pointsAtRest_ >= kSpan) return kSpan;
    moving_ = pointsAtRest_ < kSpan;
    const int kept = moving_ && chunk.phase() == 0 ? kSpan - 1 : kSpan;
    if (newest_ >= kept) std::copy(row(newest_ + 1 - kept), row(newest_ + 1), row(0));
    newest_ = moving_ ? chunk.cells() + kSpan - 2 : kSpan - 1;
    return kept;
  }

  std::size_t width_;
  std::vector<double> points_;
  int newest_ = kSpan - 1;
  int pointsAtRest_ = kSpan;
  bool moving_ = false;
};

}  // namespace iird::dsp
