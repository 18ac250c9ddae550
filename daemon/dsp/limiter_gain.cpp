#include "dsp/limiter_gain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "dsp/shapes.hpp"

namespace iird::dsp {
namespace {

constexpr std::int64_t kUnityGain = std::int64_t{1} << 48;
constexpr double kLagSeconds = 0.004;

/// How much of a threshold's fall a sound at this height must follow: all of it from the threshold up, and none 20
/// dB below.
double reach(double height, double threshold) { return sCurve(1 + std::log10(height / threshold)); }

}  // namespace

double RunningMaximum::next(double value) {
  const auto at = [this](std::int64_t index) -> Entry& {
    return ring_[static_cast<std::size_t>(index % (length_ + 1))];
  };
  while (end_ > first_ && at(end_ - 1).value <= value) --end_;
  at(end_++) = {time_, value};
  if (at(first_).time <= time_++ - length_) ++first_;
  return at(first_).value;
}

std::int64_t LimiterGain::Mean::next(std::int64_t value) {
  sum += value - std::exchange(past[at], value);
  if (++at == past.size()) at = 0;
  return sum / std::ssize(past);
}

LimiterGain::LimiterGain(int lookahead, double rate)
    : memory_(lookahead + 1 + static_cast<int>(kHoldSeconds * rate)),
      lagShare_(1 / (kLagSeconds * rate)),
      envelope_(memory_),
      highestThreshold_(lookahead + 1) {
  // Together the means reach back just as far as the sample to which the gain applies.
  for (int index = 0; index < std::ssize(means_); ++index) {
    const int length = 1 + (lookahead + index) / static_cast<int>(means_.size());
    means_[index] = {std::vector(length, kUnityGain), length * kUnityGain};
  }
}

/// A threshold that glides across the envelope would leave a corner in the gain. So while it moves, the knee is
/// rounded, from below and as widely as it has just moved.
double LimiterGain::allowedGain(double envelope, double threshold) const {
  const double far = laggingThreshold_[1];
  const double hard = envelope > threshold ? threshold / envelope : 1;
  if (std::abs(far - threshold) < 1e-6 * threshold || envelope == 0) return hard;
  const double width = std::abs(std::log(threshold / far));
  const double x = std::log(envelope / threshold) / width;
  if (std::abs(x) >= 1) return hard;
  return std::min(hard, std::exp(-width * (3 + x * (8 + x * (6 - x * x))) / 16));
}

double LimiterGain::next(double peak, double threshold, double release) {
  auto& [near, far] = laggingThreshold_;
  if (far == 0) near = far = threshold;
  near += lagShare_ * (threshold - near);
  far += lagShare_ * (near - far);
  const double envelope = envelope_.next(peak);
  const double allowed = allowedGain(envelope, threshold);
  gain_ = allowed - gain_ < 1e-9 ? allowed : gain_ + release * (allowed - gain_);
  auto smoothed = static_cast<std::int64_t>(gain_ * kUnityGain);
  for (Mean& mean : means_) smoothed = mean.next(smoothed);
  const double gain = static_cast<double>(smoothed) / kUnityGain;
  // That gain was worked out for thresholds that may since have fallen.
  const double fall = threshold / highestThreshold_.next(threshold);
  return fall == 1 ? gain : gain * (1 - (1 - fall) * reach(envelope * gain, threshold));
}

}  // namespace iird::dsp
