#pragma once

#include <memory>

#include "engine/glidable.hpp"
#include "engine/processor.hpp"
#include "engine/tuner.hpp"

namespace iird::engine {

/// What a node's type supplies to run one layout. With neither, the input is passed on; with both, the processor
/// comes first, and has no numbers to tune.
struct Runner {
  std::unique_ptr<Tuner> tuner;
  std::unique_ptr<Processor> processor;
};

/// One layout of one node, with its glides and coefficients. A node has one voice, or several while it crossfades
/// or is bypassed, and its output is their sum. The filters' state is in the banks.
class Voice : public Glidable {
 public:
  /// Control thread. The voice starts at rest, on the values of its tuning's glides and on these gains.
  Voice(Runner runner, GlideValues tuning, std::span<const Target> gains, double rate);

  // Any thread.
  int sections() const { return sections_; }
  bool parallel() const { return parallel_; }
  double rate() const { return rate_; }
  const Tuner* tuner() const { return runner_.tuner.get(); }
  const Processor* processor() const { return runner_.processor.get(); }

  // Audio thread.
  void move(Target target, Frame now, double length) override;
  bool advance(const dsp::Chunk& chunk) override;
  void startModulated() override { tuning_.jumped = output_.jumped = true; }
  void process(const dsp::Chunk& chunk, std::span<const Channel> channels) const;
  void modulate(const dsp::Chunk& chunk, int first, double* points) const {
    runner_.processor->modulate(chunk, first, tuning(), points);
  }

  /// Copies each of the other voice's moving glides that has the same target here, but for its fade.
  void inherit(const Voice& other, bool withOnset);
  /// Has a glide of the tuning run parallel to one of the leader's, to its own target.
  void follow(GlideId own, const Voice& leader, GlideId theirs);
  /// For Target::takeOver. What is done to it does not wake the voice.
  dsp::Glide& glide(GlideId id);

  /// The sections, folded, or the processor's numbers.
  const dsp::Spline& tuning() const { return splineOf(tuning_); }
  /// Whether the tuning moves in this chunk, or jumped at its start.
  bool retuned() const { return retuned_; }
  const dsp::Spline& inputGain() const { return splineOf(input_); }
  const dsp::Spline& outputGain() const { return splineOf(output_); }
  const Glides& outputGlides() const { return output_.glides; }

 private:
  /// The glides of one effect, and what they amount to.
  struct Track {
    Glides glides;
    dsp::Spline spline;
    bool jumped = true;  ///< since the last chunk

    void jumpIntoMotion() {
      jumped = true;
      spline.wake();
    }
  };

  static const dsp::Spline& splineOf(const Track& track) {
    assertAudioThread();
    return track.spline;
  }

  Track& trackOf(Effect effect);
  void restart(Effect effect, const dsp::Chunk& chunk);
  bool evaluate(Effect effect, Frame time, int point, double* row);
  bool retune(const Courses& courses, double* rows);
  bool tune(GlideValues values, double* row);
  bool drain(bool gliding);

  const Runner runner_;
  const double rate_;
  design::Sections designed_;
  std::array<double, design::kMaxSections> dampings_{};  ///< as designed at the last grid point
  const int sections_;
  const bool parallel_;
  bool retuned_ = false;
  Track input_;
  Track tuning_;
  Track output_;
};

}  // namespace iird::engine
