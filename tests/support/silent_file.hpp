#pragma once

#include <cmath>

#include "nodes/file_keys.hpp"
#include "nodes/node_type.hpp"

namespace iird::test {

/// Plays a sound file that is on no disk. It goes by the engine's frames, so it also plays while those are skipped.
class SilentFile : public engine::Processor {
 public:
  SilentFile(const nodes::Playback& playback, double lengthMs)
      : msPerFrame_(1000 / playback.rate), lengthMs_(lengthMs), milliseconds_(std::min(playback.start, lengthMs)) {}

  int tunedNumbers() const override { return 2; }
  void tune(engine::GlideValues values, double* numbers) const override {
    numbers[0] = nodes::kPlaying.valueIn(values);
    numbers[1] = nodes::kLoop.valueIn(values);
  }

  void process(const Work& work) override {
    const double* point = work.smoothed.point(work.chunk.cells() - 1);
    // It turns as the fade begins, so that it keeps the time of the message.
    if (point[0] != lastPlaying_) plays_ = point[0] > lastPlaying_ && point[0] > 0;
    lastPlaying_ = point[0];
    loops_ = point[1] > 0.5;
    const engine::Frame end = work.chunk.start + work.chunk.frames;
    if (plays_) milliseconds_ += static_cast<double>(end - until_.value_or(work.chunk.start)) * msPerFrame_;
    milliseconds_ = loops_ ? std::fmod(milliseconds_, lengthMs_) : std::min(milliseconds_, lengthMs_);
    until_ = end;
  }

  engine::Playhead playhead() const override { return {milliseconds_, milliseconds_ == lengthMs_}; }

 private:
  const double msPerFrame_;
  const double lengthMs_;
  double milliseconds_;
  double lastPlaying_ = -1;
  bool plays_ = false;
  bool loops_ = false;
  std::optional<engine::Frame> until_;
};

}  // namespace iird::test
