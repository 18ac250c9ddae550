#pragma once

#include <memory>

#include "dsp/kernels.hpp"
#include "dsp/spline.hpp"
#include "engine/glides.hpp"

namespace iird::engine {

/// What a processor remembers of one channel. A node's width may change while it runs, so this is kept apart.
struct ChannelMemory {
  virtual ~ChannelMemory() = default;
};

/// One channel of one chunk. It holds the input, which is silence for a source, and is overwritten with the output.
struct Channel {
  double* samples = nullptr;
  ChannelMemory* memory = nullptr;  ///< as made by makeMemory()

  double& operator[](int frame) const { return samples[frame * dsp::kLanes]; }
};

/// Where a sound file has got to.
struct Playhead {
  double milliseconds = 0;
  bool hasEnded = false;
};

/// What runs a node that is not a cascade of sections, or that needs all its channels at once. It is made and freed
/// on the control thread. The engine applies level, mute, invert, bypass and crossfades around it.
class Processor {
 public:
  struct Work {
    dsp::Chunk chunk;
    /// While a route fades out, there may be more of them than the node now has.
    std::span<const Channel> channels;
    /// What tune() has written, smoothed. `smoothed.fill(chunk, values, i)` gives number i for each frame.
    const dsp::Spline& smoothed;
  };

  virtual ~Processor() = default;

  /// Audio thread, once for each chunk. It must not allocate, free, lock or make a system call, and its result must
  /// not depend on where chunks begin.
  virtual void process(const Work& /*work*/) {}

  /// Audio thread, once for each chunk of a modulator, after any process(). Writes its value at the chunk's points
  /// from `first` on. `tuned.point(i)` has what tune() has written for each.
  virtual void modulate(const dsp::Chunk& /*chunk*/, int /*first*/, const dsp::Spline& /*tuned*/,
                        double* /*points*/) {}

  /// Audio thread, on the grid while a glide moves; once before that on the control thread. Turns the parameters
  /// into the tunedNumbers() numbers that process() works with.
  virtual void tune(GlideValues /*values*/, double* /*numbers*/) const {}
  /// Any thread.
  virtual int tunedNumbers() const { return 0; }

  // Control thread, and perhaps while process() runs.
  virtual std::shared_ptr<ChannelMemory> makeMemory() const { return nullptr; }
  /// Whether the old and the new voice of a crossfade use the same memory. They are then given the same input,
  /// and each runs on it in turn, so what process() writes there must be safe to write twice.
  virtual bool sharesMemory() const { return false; }
  /// How far it has lately turned the sound down, in dB.
  virtual double reduction() const { return 0; }
  virtual Playhead playhead() const { return {}; }
  /// How many cycles it has been through, if its type has a `periodKey`.
  virtual double cycles() const { return 0; }

  /// Control thread, before it has ever run. It starts as if it had been through so many cycles.
  virtual void startAtCycle(double /*cycles*/) {}
};

}  // namespace iird::engine
