#pragma once

#include <memory>
#include <optional>

#include "design/designer.hpp"
#include "dsp/source.hpp"
#include "engine/glidable.hpp"
#include "engine/settings.hpp"

namespace iird::engine {

/// The glide that each aspect but the layout aims at.
std::array<Target, kLayout> targetsOf(const Settings& settings);

/// One layout of one node, with its glides and coefficients. A node has one voice, or several while it crossfades
/// or is bypassed, and its output is their sum. The filters' state is in the banks.
class Voice : public Glidable {
 public:
  /// Control thread. The voice starts at rest on `settings`.
  Voice(const Settings& settings, double rate, std::unique_ptr<dsp::Source> source);

  // Any thread.
  Kind kind() const { return kind_; }
  int sections() const { return sections_; }
  bool parallel() const { return parallel_; }
  Frame delay() const { return delay_; }
  dsp::Source* source() const { return source_.get(); }

  // Audio thread.
  void move(Target target, Frame now, double length) override;
  bool advance(const dsp::Chunk& chunk) override;

  /// Takes over each of the other voice's glides that is on its way to where this one stands.
  void inherit(const Voice& other, bool withOnset);

  /// Folded sections, or a sine's pitch.
  const dsp::Spline& tuning() const { return paths_[kTuning].spline; }
  /// Whether the tuning moves in this chunk, or jumped at its start.
  bool retuned() const { return retuned_; }
  const dsp::Spline& inputGain() const { return paths_[kInput].spline; }
  const dsp::Spline& outputGain() const { return paths_[kOutput].spline; }

 private:
  enum PathName { kTuning, kOutput, kInput };
  struct Path {
    dsp::Spline spline;
    bool jumped = true;
  };

  /// Most of a tuning stands still while one parameter glides, so the last result is kept.
  struct Exponential {
    double exponent = 0;
    double power = 1;

    double operator()(double next) {
      if (next != exponent) *this = {next, std::exp(next)};
      return power;
    }
  };

  static PathName pathOf(Control control);
  dsp::Glide& glide(Control control) { return glides_[static_cast<std::size_t>(control)]; }
  void setGlide(Control control, double value, Frame now, double length);
  void holdWidth(Control held, Frame now, double length);
  double logBandwidthAt(Frame time, double logFrequency);
  bool evaluate(PathName path, Frame time, double* row);
  bool evaluateTuning(Frame time, double* row);
  bool drain(bool gliding);

  const Kind kind_;
  const double rate_;
  const double rounding_;
  const Frame delay_;
  const std::unique_ptr<dsp::Source> source_;
  std::optional<design::Designer> designer_;
  design::Sections designed_;
  std::array<double, design::kMaxSections> dampings_{};  ///< as designed at the last grid point
  const int sections_;
  const bool parallel_;
  const bool hasWidth_;
  const double widestPlainQ_;  ///< the logarithm of freq / q up to which that is the bandwidth
  Exponential hertz_;
  Exponential bandwidth_;
  Exponential ripple_;
  bool retuned_ = false;
  std::array<Path, 3> paths_;
  std::array<dsp::Glide, kControls> glides_;
};

}  // namespace iird::engine
