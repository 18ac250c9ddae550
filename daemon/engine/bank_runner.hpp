#pragma once

#include "engine/plan.hpp"

namespace iird::engine {

/// Interleaved samples.
struct Buffers {
  const float* in = nullptr;
  int inputs = 0;
  float* out = nullptr;
  int outputs = 0;

  Buffers after(std::ptrdiff_t frames) const {
    return {in + frames * inputs, inputs, out + frames * outputs, outputs};
  }
};

struct Counts {
  std::int64_t clips = 0;
  std::int64_t badSamples = 0;
};

/// Takes one chunk through every bank of a plan. All but the constructor runs on the audio thread.
class BankRunner {
 public:
  BankRunner(double rate, float ceiling);

  void run(Plan& plan, const dsp::Chunk& chunk, const Buffers& buffers, Counts& counts);

 private:
  /// One spline for each lane; null for a lane that is left out.
  using LaneGains = std::array<const dsp::Spline*, kLanes>;

  static void inspect(const Plan& plan, const Bank& bank);
  int runBank(Plan& plan, const Bank& bank, const Buffers& buffers, Counts& counts);
  const double* gather(const Plan& plan, const Bank& bank, double* sum);
  const double* open(const Bank& bank, const double* input, double* opened);
  void mixFeed(const double* in, const Feed& feed, int lanes, bool add, double* sum);
  void runProcessors(Plan& plan, const Bank& first);
  void filter(const Bank& bank, const double* in, double* out);
  dsp::Weighing weighingOf(const Bank& bank, const double* in);
  void addCorrection(double* audio) const;
  void applyVoiceGains(const Bank& bank, const dsp::Spline& (Voice::*gain)() const, const double* in, double* out);
  bool mixStraight(const double* in, const LaneGains& gains, int lanes, bool add, double* out);
  void mixLane(const double* in, const dsp::Spline& gain, bool add, double* out);
  void measure(const Bank& bank, const double* signal) const;
  void finishProbes(const Plan& plan);
  const double* copy(const double* in, double* out) const;
  void silence(double* audio) const;

  const dsp::Kernels& kernels_;
  const float ceiling_;
  const Frame windowLength_;
  Frame windowFrames_ = 0;
  dsp::Chunk chunk_;
  bool planar_ = false;  ///< whether the bank before left its output as [lane][frame]
  dsp::LaneMemory scratch_;
  dsp::LaneMemory opened_;
  dsp::LaneMemory correction_;  ///< of the bank that has just been filtered
  dsp::LaneMemory weights_;
  std::array<double, dsp::kMaxChunk> ramp_{};
};

}  // namespace iird::engine
