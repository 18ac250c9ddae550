#pragma once

#include "dsp/kernels.hpp"
#include "engine/courses.hpp"

namespace iird::engine {

/// What runs a linear filter: it only designs the sections, and the engine packs them into vector banks with those
/// of other nodes. Made and freed on the control thread.
class Tuner {
 public:
  virtual ~Tuner() = default;

  /// Audio thread, on the grid while a glide moves; once before that on the control thread. The number of
  /// sections must not change, and each must keep its place while the values move.
  virtual void design(GlideValues values, design::Sections& sections) = 0;

  struct Swept {
    int points = 0;
    bool willChange = false;  ///< even if the values do not
  };
  /// Audio thread. A faster way to the folded rows of as many of `out.points` as it can do, from `first` on. What
  /// it leaves goes through design().
  virtual Swept sweep(const Courses& /*courses*/, int /*first*/, const dsp::SweptRows& /*out*/) { return {}; }

  // Any thread.
  /// Whether the sections' outputs add up. Otherwise each feeds the next.
  virtual bool parallel() const { return false; }
};

/// A filter that nothing retunes.
class FixedTuner : public Tuner {
 public:
  explicit FixedTuner(const design::Sections& sections, bool parallel = false)
      : sections_(sections), parallel_(parallel) {}

  void design(GlideValues /*values*/, design::Sections& sections) override { sections = sections_; }
  bool parallel() const override { return parallel_; }

 private:
  const design::Sections sections_;
  const bool parallel_;
};

}  // namespace iird::engine
