#pragma once

#include "engine/voice.hpp"

namespace iird::engine {

/// How far the crossfade that a correction belongs to has come, from 0 to 1.
inline constexpr GlideId kProgressGlide{Effect::Tuning, 0};

/// Rows of weights at even steps of progress, joined by a B-spline of degree five. The first and last are all 0.
struct WeightCurve {
  int width = 0;
  std::vector<double> rows;

  int rowCount() const { return static_cast<int>(rows.size()) / width; }
  /// For walking it the other way.
  void reverse();
  /// Real-time safe.
  void evaluate(double progress, double* weights) const;
};

/// Two filters of different phase cancel while one is faded into the other. A correction fills that hole with a
/// weighted sum of what is inside them; patch/morph works out the weights. For each voice that takes part, a row
/// has the weights that dsp::Weight lists. It has the gains of a voice, and is multiplied by all of them.
class Correction : public Glidable {
 public:
  /// Control thread. If `passesFader`, the crossfade is one of routes, and the correction makes up for being faded
  /// by the same progress on its way out.
  Correction(WeightCurve curve, bool passesFader, std::span<const Target> gains, double progress, double rate);

  // Any thread.
  const WeightCurve& curve() const { return curve_; }
  bool passesFader() const { return passesFader_; }

  // Audio thread.
  void move(Target target, Frame now, double length) override;
  bool advance(const dsp::Chunk& chunk) override;
  /// Copies each of the voice's moving gains that has the same target here, but for its fade.
  void inherit(const Voice& voice);
  const dsp::Spline& weights() const {
    assertAudioThread();
    return weights_;
  }

 private:
  bool evaluate(Frame time, int point, double* row);

  const WeightCurve curve_;
  const bool passesFader_;
  const double rounding_;
  Glides gains_;
  dsp::Glide progress_;
  dsp::Spline weights_;
  bool jumped_ = true;
};

}  // namespace iird::engine
