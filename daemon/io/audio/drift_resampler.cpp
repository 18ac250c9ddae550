#include "io/audio/drift_resampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace iird::io {
namespace {

// For a ratio of 1 or less. Above that the kernel is stretched, and needs fewer phases.
constexpr int kSincTaps = 88;
constexpr int kSincPhases = 512;
constexpr double kKaiserBeta = 12;

constexpr int kTapsAtOnce = 8;

double besselI0(double x) {
  double sum = 1;
  double term = 1;
  for (int k = 1; term > 1e-12 * sum; ++k) sum += term *= x * x / (4 * k * k);
  return sum;
}

/// `x` runs from -1 to 1 over the kernel.
double kaiser(double x) {
  return besselI0(kKaiserBeta * std::sqrt(std::max(1 - x * x, 0.0))) / besselI0(kKaiserBeta);
}

double sinc(double x) { return x == 0 ? 1 : std::sin(std::numbers::pi * x) / (std::numbers::pi * x); }

/// Separate sums, so that the compiler may use vectors.
float dotProduct(const float* first, const float* second, int count) {
  std::array<float, kTapsAtOnce> sums{};
  for (int at = 0; at < count; at += kTapsAtOnce) {
    for (int lane = 0; lane < kTapsAtOnce; ++lane) sums[lane] += first[at + lane] * second[at + lane];
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0F);
}

}  // namespace

DriftResampler::DriftResampler(int channels, double inputRate, double outputRate)
    : channels_(channels),
      ratio_(inputRate / outputRate),
      taps_(kTapsAtOnce * static_cast<int>(std::ceil(std::max(ratio_, 1.0) * kSincTaps / kTapsAtOnce))),
      phases_(static_cast<int>(std::ceil(kSincPhases / std::max(ratio_, 1.0)))),
      step_(ratio_),
      kernel_(taps_),
      history_(static_cast<std::size_t>(taps_ + kMostFrames) * channels),
      made_((static_cast<std::size_t>(kMostFrames / (ratio_ * (1 - kMostDrift))) + 2) * channels) {
  const double cutoff = std::min(1 / ratio_, 1.0);
  for (int phase = 0; phase <= phases_; ++phase) {
    for (int tap = 0; tap < taps_; ++tap) {
      const double distance = tap + 1 - delay() - static_cast<double>(phase) / phases_;
      table_.push_back(static_cast<float>(cutoff * sinc(cutoff * distance) * kaiser(distance / delay())));
    }
  }
}

void DriftResampler::interpolateKernel(double fraction) {
  const auto phase = static_cast<int>(fraction * phases_);
  const auto weight = static_cast<float>(fraction * phases_ - phase);
  const float* row = &table_[static_cast<std::size_t>(phase) * taps_];
  for (int tap = 0; tap < taps_; ++tap) kernel_[tap] = row[tap] + weight * (row[taps_ + tap] - row[tap]);
}

std::span<const float> DriftResampler::process(const float* samples, int frames) {
  for (int channel = 0; channel < channels_; ++channel) {
    float* fresh = historyOf(channel) + taps_;
    for (int frame = 0; frame < frames; ++frame) fresh[frame] = samples[frame * channels_ + channel];
  }
  float* made = made_.data();
  while (position_ < frames) {
    const auto frame = static_cast<int>(position_);
    interpolateKernel(position_ - frame);
    for (int channel = 0; channel < channels_; ++channel)
      *made++ = dotProduct(historyOf(channel) + frame + 1, kernel_.data(), taps_);
    position_ += step_;
  }
  position_ -= frames;
  for (int channel = 0; channel < channels_; ++channel)
    std::copy(historyOf(channel) + frames, historyOf(channel) + frames + taps_, historyOf(channel));
  return {made_.data(), made};
}

}  // namespace iird::io
