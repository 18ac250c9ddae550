#pragma once

#include "dsp/sweep.hpp"
#include "engine/modulation.hpp"

namespace iird::engine {

/// Where the glides of a tuning stand at each of a chunk's new points, with what modulations add. Audio thread.
class Courses {
 public:
  /// Advances the glides through `count` points, from the one at `time`, which is the chunk's point `first`.
  Courses(Glides& glides, Modulations modulations, Frame time, int first, int count);

  int count() const { return count_; }
  bool varies(GlideId glide) const { return (varying_ >> glide.index & 1U) != 0; }
  double at(GlideId glide, int point) const {
    return varies(glide) ? courses_[glide.index][point] : resting_[glide.index];
  }
  /// From one of the points on. Past the last it stays level.
  dsp::Course from(GlideId glide, int point) const {
    dsp::Course course;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    if (point == 0 && varies(glide)) return courses_[glide.index];
    for (int index = 0; index < dsp::kMaxNewPoints; ++index)
      course[index] = at(glide, std::min(point + index, count_ - 1));
    return course;
  }
  GlideValues allAt(int point, ModulatedValues& room) const;

 private:
  int count_;
  GlideValues resting_;
  Glides::Mask varying_;
  std::array<dsp::Course, Glides::kMost> courses_;  ///< of those that vary
};

}  // namespace iird::engine
