#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <span>
#include <vector>

#include "dsp/coefficients.hpp"
#include "dsp/sweep.hpp"

namespace iird::dsp {

/// Signals run side by side in banks of this many lanes, whatever the processor's vector width.
/// A bank's audio is [frame][lane], and its state [section][2][lane].
inline constexpr int kLanes = 8;

/// Aligned for the widest vector.
template <typename T>
struct LaneAllocator {
  using value_type = T;
  static constexpr std::align_val_t kAlignment{kLanes * sizeof(double)};

  LaneAllocator() = default;
  template <typename Other>
  explicit LaneAllocator(const LaneAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), kAlignment)); }
  void deallocate(T* memory, std::size_t /*count*/) { ::operator delete(memory, kAlignment); }
  bool operator==(const LaneAllocator&) const = default;
};

using LaneMemory = std::vector<double, LaneAllocator<double>>;

/// One bank of filters for one chunk. `in` and `out` may be the same, unless the sections are parallel.
struct FilterJob {
  const double* in;
  double* out;
  double* state;
  int sections;
  int lanes;
  bool parallel;
  Chunk chunk;
};

/// A section that changes nothing.
inline constexpr std::array<double, kCoefficients> kThrough{0, 0, 0, 1, 0, 1};

/// One section of a bank at rest, with its rows as in steady.hpp.
struct SteadySection {
  const double* rows;
  double* state;
};

/// The sections may be those of several banks in a row.
struct SteadyJob {
  const double* in;
  double* out;
  std::span<const SteadySection> sections;
  int lanes;
  bool parallel;
  int frames;
};

/// A bank's audio, or one lane of it, with a gain for each lane that it goes to.
struct Term {
  const double* in;
  const double* gains;
};
inline constexpr int kMaxTerms = 8;

/// Where one lane's coefficients are: the rows of a Spline, `stride` apart (0 if it is at rest).
struct LanePath {
  const double* points = nullptr;
  std::size_t stride = 0;
  int sections = 0;

  /// A lane that has fewer sections than its neighbours is padded with ones that change nothing.
  const double* section(int index, bool parallel) const {
    static constexpr std::array<double, kCoefficients> kSilent{};
    return index < sections ? points + index * kCoefficients : parallel ? kSilent.data() : kThrough.data();
  }
  bool operator==(const LanePath&) const = default;
};
using LanePaths = std::array<LanePath, kLanes>;

/// For each lane, the lane that it takes from another bank, and at what gain. A gain of 0 takes nothing.
struct Shuffle {
  std::array<std::uint8_t, kLanes> from{};
  std::array<double, kLanes> gains{};
};

/// The signals of a filter that can be given a weight: its input, its output, and then for each section its two
/// states, each as the sum of its values before and after the frame.
enum Weight { kInputWeight, kOutputWeight, kFirstStateWeight };
constexpr int weightsOf(int sections) { return kFirstStateWeight + kStates * sections; }

struct Weighing {
  const double* points;  ///< the spline's points for the chunk, as [point][weight][lane]
  std::size_t stride;    ///< from point to point
  const double* input;   ///< what the weight of the input applies to
  double* sum;           ///< is added to
};

/// The inner loops, compiled for one kind of processor. All are real-time safe.
struct Kernels {
  const char* target;

  int width;  ///< the doubles in a vector
  void (*filterScaled)(const SteadyJob& job);
  /// The same for a cascade, one lane after another.
  void (*filterAcross)(const SteadyJob& job);
  void (*filterMoving)(const FilterJob& job, const LanePaths& paths);
  /// The same, with a weighted sum of its signals.
  void (*filterWeighted)(const FilterJob& job, const LanePaths& paths, const Weighing& weighing);
  /// Returns whether a state is being drained.
  bool (*designSweep)(const Sweep& sweep, const SweptRows& out);
  /// Adds to `out`.
  void (*shuffle)(const double* in, const Shuffle& lanes, double* out, int frames);
  /// out = the sum of the terms, or out += that.
  void (*mix)(std::span<const Term> terms, bool add, double* out, int frames);
  /// The same where each term is one lane, which goes to all.
  void (*spread)(std::span<const Term> terms, bool add, double* out, int frames);
  /// Adds the sum of a bank's lanes to one lane.
  void (*addAcross)(const double* in, double* out, int frames);
  /// out = in * gains, or out += that, with one gain for each frame.
  void (*shape)(const double* in, const double* gains, bool add, double* out, int frames);

  /// Each lane's largest magnitude and sum of squares.
  void (*measure)(const double* in, int frames, double* peaks, double* energies);

  /// Takes `lanes` neighbouring channels from interleaved samples. Returns how many were not finite and became 0.
  int (*read)(const float* samples, int channels, int lanes, double* out, int frames);
  /// The reverse. Returns how many samples had to be held to the ceiling.
  int (*write)(const double* in, int lanes, float ceiling, float* samples, int channels, int frames);
};

/// The best kernels that this processor can run. Not real-time safe.
const Kernels& bestKernels();

}  // namespace iird::dsp
