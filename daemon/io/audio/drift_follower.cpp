#include "io/audio/drift_follower.hpp"

#include <algorithm>
#include <utility>

namespace iird::io {
namespace {

/// The loop begins with a short memory, to lock fast, and lengthens it, so that jitter does not reach the pitch.
constexpr double kFirstMemoryWindows = 40;
constexpr double kLongestMemorySeconds = 600;

/// An input that is often later than it should be gets up to this much more time.
constexpr double kMostExtraSeconds = 0.25;

double secondsOf(const DriftFollower::Side& side) { return side.block / side.rate; }

double longerBlock(const DriftFollower::Setup& setup) {
  return std::max(secondsOf(setup.input), secondsOf(setup.output));
}

}  // namespace

DriftFollower::DriftFollower(const Setup& setup)
    : setup_(setup),
      windowSeconds_(std::max(0.25, 6 * longerBlock(setup))),
      usualTarget_(secondsOf(setup.input) + setup.lateness),
      resampler_(setup.channels, setup.input.rate, setup.output.rate),
      queue_(static_cast<std::size_t>((2 * usualTarget_ + kMostExtraSeconds + 4 * longerBlock(setup)) *
                                      setup.output.rate) *
             setup.channels),
      target_(usualTarget_),
      block_(static_cast<std::size_t>(setup.output.block) * setup.channels),
      memory_(kFirstMemoryWindows * windowSeconds_) {}

double DriftFollower::latency() const {
  return target_.load(std::memory_order_relaxed) + secondsOf(setup_.output) +
         resampler_.delay() / setup_.input.rate;
}

void DriftFollower::push(const float* samples, int frames, double now, bool afterGap) {
  // The loop decides once in a window. Taken at once, its steps would be a faint buzz.
  easedSpeed_ +=
      (speed_.load(std::memory_order_relaxed) - easedSpeed_) * frames / (setup_.input.rate * windowSeconds_);
  resampler_.setSpeed(easedSpeed_);
  for (int done = 0; done < frames; done += DriftResampler::kMostFrames) {
    const std::span<const float> made =
        resampler_.process(samples + done * channels(), std::min(frames - done, DriftResampler::kMostFrames));
    if (made.size() > queue_.write_available()) {
      afterGap = true;
      continue;
    }
    queue_.push(made.data(), made.size());
    queued_ += static_cast<std::int64_t>(made.size()) / channels();
  }
  inputOrigin_ = now - (static_cast<double>(queued_) + resampler_.remainder()) / setup_.output.rate;
  if (afterGap) ++inputGaps_;
}

const float* DriftFollower::pull(int frames, double now, bool afterGap) {
  if (const std::uint32_t gaps = inputGaps_; gaps != std::exchange(seenGaps_, gaps) || afterGap || pulled_ == 0)
    interrupt(now);
  if (afterGap) owesDropout_ = false;
  deliver(frames, now);
  window_.input = std::min(window_.input, inputOrigin_.load());
  window_.output = std::min(window_.output, now - static_cast<double>(pulled_) / setup_.output.rate);
  const double elapsed = now - window_.start;
  if (elapsed < (aligned_ ? windowSeconds_ : std::max(0.05, 3 * longerBlock(setup_)))) return block_.data();
  if (aligned_) {
    steer(elapsed);
  } else {
    aligned_ = align();
  }
  window_ = {now};
  return block_.data();
}

void DriftFollower::deliver(int frames, double now) {
  constexpr double kFadeSeconds = 0.005;
  const std::int64_t available = static_cast<std::int64_t>(queue_.read_available()) / channels();
  const std::int64_t silent = std::clamp<std::int64_t>(taken_ + offset_ - pulled_, 0, frames);
  pulled_ += frames;
  if (aligned_ && available < frames - silent) runDry(now);
  if (!aligned_) {
    for (std::int64_t left = available * channels(); left > 0;)
      left -= static_cast<std::int64_t>(queue_.pop(block_.data(), std::min<std::size_t>(left, block_.size())));
    taken_ += available;
    std::ranges::fill(block_, 0.0F);
    return;
  }
  float* sound = std::fill_n(block_.data(), silent * channels(), 0.0F);
  queue_.pop(sound, (frames - silent) * channels());
  taken_ += frames - silent;
  for (std::int64_t frame = silent; frame < frames && gain_ < 1; ++frame) {
    for (int channel = 0; channel < channels(); ++channel) *sound++ *= static_cast<float>(gain_);
    gain_ += 1 / (kFadeSeconds * setup_.output.rate);
  }
}

void DriftFollower::interrupt(double now) {
  owesDropout_ = std::exchange(aligned_, false) || owesDropout_;
  window_ = {now};
}

void DriftFollower::runDry(double now) {
  constexpr double kOftenSeconds = 2;
  if (now - std::exchange(lastDry_, now) < kOftenSeconds + 4 * windowSeconds_)
    target_ = std::min(1.5 * target_, usualTarget_ + kMostExtraSeconds);
  interrupt(now);
}

double DriftFollower::error() const {
  return window_.output - window_.input + static_cast<double>(offset_) / setup_.output.rate - target_;
}

/// The queue is empty, so the right latency is reached by waiting.
bool DriftFollower::align() {
  if (window_.input == HUGE_VAL) return false;
  offset_ -= std::llround(error() * setup_.output.rate);
  if (taken_ + offset_ < pulled_) return false;  // the input has stopped
  if (std::exchange(owesDropout_, false)) dropouts_.fetch_add(1, std::memory_order_relaxed);
  gain_ = 0;
  smoothError_ = 0;
  return true;
}

/// A proportional and integral loop with a damping of 0.87, behind a low-pass.
void DriftFollower::steer(double elapsed) {
  if (std::abs(error()) > target_) return interrupt(window_.start);  // a gap that no stream has reported
  const double shortest = kFirstMemoryWindows * windowSeconds_;
  const bool fallingBehind = std::abs(error()) > setup_.lateness / 4;
  memory_ = std::max(shortest, fallingBehind ? 0.8 * memory_ : std::min(memory_ + elapsed, kLongestMemorySeconds));
  smoothError_ += (error() - smoothError_) * std::min(24 * elapsed / memory_, 1.0);
  const auto bounded = [](double change) {
    return std::clamp(change, -DriftResampler::kMostDrift, DriftResampler::kMostDrift);
  };
  drift_ = bounded(drift_ + 12 * smoothError_ * elapsed / (memory_ * memory_));
  speed_.store(1 + bounded(drift_ + 6 * smoothError_ / memory_), std::memory_order_relaxed);
}

}  // namespace iird::io
