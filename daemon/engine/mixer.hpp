#pragma once

#include "engine/plan.hpp"

namespace iird::engine {

/// One spline for each lane; null for a lane that is left out.
using LaneGains = std::array<const dsp::Spline*, kLanes>;

/// Adds up what a bank takes from others, and applies gains. All but the constructor runs on the audio thread.
class Mixer {
 public:
  explicit Mixer(const dsp::Kernels& kernels) : kernels_(kernels), partial_(std::size_t{dsp::kMaxChunk} * kLanes) {}

  void begin(const dsp::Chunk& chunk) { chunk_ = chunk; }

  /// Returns the bank's input, which is in `sum` unless another bank's output serves as it is.
  const double* gather(Plan& plan, Bank& bank, double* sum);
  /// out = in * gains. They may be the same.
  void applyGains(const double* in, const LaneGains& gains, int lanes, double* out);
  void silence(double* audio) const { std::fill_n(audio, chunk_.frames * kLanes, 0.0); }

 private:
  static void noteGains(Feed& feed);
  void mixResting(const Plan& plan, std::span<const Feed> feeds, double* sum);
  void mixMoving(const double* in, const Feed& feed, double* sum);
  void mixLane(const double* in, const dsp::Spline& gain, bool add, double* out);
  void shape(const double* in, const dsp::Spline& gain, bool add, double* out);

  const dsp::Kernels& kernels_;
  dsp::Chunk chunk_;
  dsp::LaneMemory partial_;  ///< of a sum into one lane
  std::array<double, dsp::kMaxChunk> ramp_{};
};

}  // namespace iird::engine
