#pragma once

#include <span>
#include <vector>

namespace iird::io {

/// A windowed-sinc resampler whose ratio may be trimmed as it runs. It is flat to 0.45 of the lower rate, with
/// errors below -100 dB. Real-time safe once it has been made.
///
/// libsoxr's variable rate does not serve here: it changes its filters when the ratio passes 1, which is where two
/// cards at one rate hover, with errors of up to -80 dB. It also allocates as it runs, and holds the sound for 5
/// ms.
class DriftResampler {
 public:
  static constexpr int kMostFrames = 256;
  static constexpr double kMostDrift = 0.01;

  DriftResampler(int channels, double inputRate, double outputRate);

  /// How fast the input really comes: 1, give or take kMostDrift.
  void setSpeed(double speed) { step_ = ratio_ * speed; }
  /// Takes up to kMostFrames of interleaved samples. The result is good until the next call.
  std::span<const float> process(const float* samples, int frames);

  /// The part of an output frame that the input so far would make besides those given out, from 0 to 1.
  double remainder() const { return 1 - position_ / step_; }
  /// Input frames for which it holds the sound.
  int delay() const { return taps_ / 2; }

 private:
  void interpolateKernel(double fraction);
  float* historyOf(int channel) { return &history_[static_cast<std::size_t>(channel) * (taps_ + kMostFrames)]; }

  const int channels_;
  const double ratio_;
  const int taps_;
  const int phases_;
  double step_;
  double position_ = 0;  ///< of the next output frame, in input frames from the start of the next call
  std::vector<float> table_;
  std::vector<float> kernel_;
  std::vector<float> history_;
  std::vector<float> made_;
};

}  // namespace iird::io
