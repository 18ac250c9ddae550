#pragma once

#include <atomic>
#include <deque>

#include "io/files/sound_reader.hpp"

namespace iird::io {

/// A sound file over and over, at its own rate. Each frame has the file's channels twice: those of the even passes
/// and those of the odd ones, which overlap by the crossfade. So whoever plays it can choose at the last moment
/// whether to go on with the next pass.
class Passes {
 public:
  /// In frames of the file. The first seam is where the second pass begins, and they all have the same distance.
  struct Seams {
    std::int64_t first;
    std::int64_t firstOverlap;
    std::int64_t distance;
    std::int64_t overlap;
    std::int64_t start;  ///< where in the file the first pass began
  };

  /// Times are in ms. A start past the end is the file's beginning if it loops. Throws a Refusal.
  Passes(const std::filesystem::path& path, double start, double crossfade, bool loop);

  int rate() const { return file_.rate(); }
  int channels() const { return file_.channels(); }
  std::int64_t start() const { return seams_.start; }

  /// Throws a Refusal.
  void read(float* samples, std::size_t frames);

  /// Any thread. Null until the first seam has been read.
  const Seams* seams() const { return knowsSeams_.load(std::memory_order_acquire) ? &seams_ : nullptr; }

 private:
  void readAhead();
  void turnOver();
  std::int64_t framesIn(const std::deque<float>& samples) const { return std::ssize(samples) / channels(); }

  SoundReader file_;
  std::int64_t crossfade_;
  std::vector<float> piece_;
  std::deque<float> ahead_;  ///< of this pass; it holds a crossfade, so that the end is seen in time
  std::deque<float> tail_;   ///< of the pass before
  bool isAtEnd_ = false;
  int pass_ = 0;              ///< 0 or 1
  std::int64_t decoded_ = 0;  ///< of this pass
  Seams seams_{};
  std::atomic<bool> knowsSeams_ = false;
};

}  // namespace iird::io
