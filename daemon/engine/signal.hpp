#pragma once

#include <atomic>

#include "engine/voice.hpp"

namespace iird::engine {

/// What a modulator node gives: the sum of its voices, at the points of the grid.
class Signal {
 public:
  /// The control thread can look back over so many values, which lie this many frames apart.
  static constexpr int kHistory = 64;
  static constexpr int kHistoryStep = 8 * dsp::kGridStep;

  // Audio thread.
  /// Once for each chunk, after the voices have advanced and run.
  void update(const dsp::Chunk& chunk, std::span<const Voice* const> voices);
  double at(int point) const { return points_[point]; }
  bool moves() const { return moves_; }

  // Control thread.
  double latest() const { return latest_.load(std::memory_order_relaxed); }
  /// Counted in steps of the history, from frame 0.
  Frame historyEnd() const { return historyEnd_.load(std::memory_order_acquire); }
  /// Not a number before the node began.
  double history(Frame step) const { return history_[step % kHistory].value.load(std::memory_order_relaxed); }

 private:
  struct Past {
    std::atomic<float> value = NAN;
  };

  std::array<double, dsp::kMaxPoints> points_{};
  int newest_ = -1;
  bool moves_ = false;
  std::atomic<float> latest_ = 0;
  std::atomic<Frame> historyEnd_ = 0;
  std::array<Past, kHistory> history_;
};

}  // namespace iird::engine
