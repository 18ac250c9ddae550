#include "engine/correction.hpp"

#include <utility>

namespace iird::engine {
namespace {

constexpr int kSplineSpan = 6;

/// The shares of six neighbouring rows, at `t` between the middle two. Each degree is a running mean of the last.
std::array<double, kSplineSpan> quinticShares(double t) {
  std::array<double, kSplineSpan> shares{1};
  for (int degree = 1; degree < kSplineSpan; ++degree) {
    for (int index = degree; index >= 0; --index) {
      const double left = index > 0 ? shares[index - 1] : 0;
      shares[index] = ((t + degree - index) * left + (index + 1 - t) * shares[index]) / degree;
    }
  }
  return shares;
}

}  // namespace

void WeightCurve::reverse() {
  for (int row = 0; !rows.empty() && row < rowCount() / 2; ++row)
    std::swap_ranges(rows.begin() + row * width, rows.begin() + (row + 1) * width, rows.end() - (row + 1) * width);
}

void WeightCurve::evaluate(double progress, double* weights) const {
  std::fill_n(weights, width, 0.0);
  if (progress <= 0 || progress >= 1) return;
  const int last = rowCount() - 1;
  const double position = progress * last;
  int row = static_cast<int>(position) - 2;
  for (const double share : quinticShares(position - std::floor(position))) {
    // Past each end the rows are mirrored and negated, which takes the curve through 0 there.
    const int inside = row < 0 ? -row : row > last ? 2 * last - row : row;
    const double signedShare = inside == row ? share : -share;
    for (int index = 0; index < width; ++index) weights[index] += signedShare * rows[inside * width + index];
    ++row;
  }
}

Correction::Correction(WeightCurve curve, bool passesFader, std::span<const Target> gains, double progress,
                       double rate)
    : curve_(std::move(curve)),
      passesFader_(passesFader),
      rounding_(kRoundingMs * rate / 1000),
      gains_(outputGlidesAt(gains)),
      progress_(progress),
      weights_(curve_.width) {
  assert(curve_.rowCount() >= kSplineSpan);
}

void Correction::move(Target target, Frame now, double length) {
  assertAudioThread();
  dsp::Glide& glide = target.glide == kProgressGlide ? progress_ : gains_.edit(target.glide.index);
  length == 0 ? glide.jump(target.value) : glide.moveTo(target.value, now, length, rounding_);
  jumped_ = jumped_ || length == 0;
  weights_.wake();
}

void Correction::inherit(const Voice& voice) {
  assertAudioThread();
  gains_.adopt(voice.outputGlides(), kFadeGlide.index);
}

bool Correction::advance(const dsp::Chunk& chunk) {
  assertAudioThread();
  if (std::exchange(jumped_, false)) weights_.reset([&](double* row) { evaluate(chunk.start, 0, row); });
  const bool isDriven = moves(modulations, Effect::OutputGain);
  if (isDriven) weights_.wake();
  weights_.advance(chunk,
                   [&](Frame time, double* row) { return evaluate(time, chunk.pointAt(time), row) || isDriven; });
  return weights_.moving();
}

bool Correction::evaluate(Frame time, int point, double* row) {
  constexpr double kLeastProgress = 1e-6;  // the curve starts from 0, so its quotient by the progress has a limit
  const double progress = std::max(progress_.advanceTo(time), passesFader_ ? kLeastProgress : 0);
  ModulatedValues room;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  const double gain =
      outputGainOf(modulated(gains_.advanceTo(time), Effect::OutputGain, modulations, point, room)) /
      (passesFader_ ? progress : 1);
  curve_.evaluate(progress, row);
  for (int index = 0; index < curve_.width; ++index) row[index] *= gain;
  return progress_.moving() || gains_.moving();
}

}  // namespace iird::engine
