#include "engine/signal.hpp"

namespace iird::engine {

void Signal::update(const dsp::Chunk& chunk, std::span<const Voice* const> voices) {
  assertAudioThread();
  const bool isFresh = newest_ < 0;
  const double before = isFresh ? 0 : points_[newest_];
  const int first = isFresh || chunk.phase() == 0 ? 0 : 1;
  newest_ = chunk.cells() - 1;
  points_.fill(0);
  if (first == 1) points_[0] = before;
  for (const Voice* voice : voices) {
    std::array<double, dsp::kMaxPoints> own;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    voice->modulate(chunk, first, own.data());
    for (int point = first; point <= newest_; ++point)
      points_[point] += own[point] * *voice->outputGain().point(point);
  }
  moves_ = false;
  for (int point = first; point <= newest_; ++point) {
    moves_ = moves_ || points_[point] != before;
    const Frame time = chunk.timeOf(point);
    if (time % kHistoryStep != 0) continue;
    history_[time / kHistoryStep % kHistory].value.store(static_cast<float>(points_[point]),
                                                         std::memory_order_relaxed);
    historyEnd_.store(time / kHistoryStep + 1, std::memory_order_release);
  }
  latest_.store(static_cast<float>(points_[newest_]), std::memory_order_relaxed);
}

}  // namespace iird::engine
