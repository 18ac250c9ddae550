#pragma once

#include "engine/mixer.hpp"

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
  /// Banks in a row that are run as one cascade. The first takes the input, and the last gives the output.
  using Run = std::span<Bank* const>;
  static constexpr int kMostJoinedSections = 256;

  static void inspect(const Plan& plan, Bank& bank);
  static Run joinedFrom(Run banks);
  int runBanks(Plan& plan, Run run, const Buffers& buffers, Counts& counts);
  const double* open(const Bank& bank, const double* input, double* opened);
  void runProcessors(Plan& plan, Bank& first);
  void filter(Run run, const double* in, double* out);
  void filterAtRest(Run run, const double* in, double* out);
  dsp::Weighing weighingOf(const Bank& bank, const double* in);
  void addCorrection(double* audio) const;
  void applyVoiceGains(const Bank& bank, const dsp::Spline& (Voice::*gain)() const, const double* in, double* out);
  void measure(const Bank& bank, const double* signal) const;
  void finishProbes(const Plan& plan);
  const double* copy(const double* in, double* out) const;

  const dsp::Kernels& kernels_;
  const float ceiling_;
  const Frame windowLength_;
  Frame windowFrames_ = 0;
  dsp::Chunk chunk_;
  Mixer mixer_;
  dsp::LaneMemory scratch_;
  dsp::LaneMemory opened_;
  dsp::LaneMemory correction_;  ///< of the bank that has just been filtered
  dsp::LaneMemory weights_;
  std::array<dsp::SteadySection, kMostJoinedSections> steadySections_{};
};

}  // namespace iird::engine
