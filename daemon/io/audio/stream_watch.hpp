#pragma once

#include <utility>

#include "io/audio/sound_system.hpp"

namespace iird::io {

/// Watches one stream's pulse from outside, since a stream that has stalled or run away seldom says so.
class StreamWatch {
 public:
  explicit StreamWatch(double now = 0) : lastPulse_(now), lastLook_(now) {}

  /// Why the stream is of no more use, or nothing.
  static std::string fault(Stream& stream, const Callback& callback) {
    std::string own = stream.fault();
    return own.empty() && callback.runaway() ? "it ran away, as it does when its card or server has gone" : own;
  }

  /// Call at least ten times a second.
  bool hasStalled(const Stream& stream, const Callback& callback, double now) {
    // If this thread was itself held up, as by a suspend, the stream's silence proves nothing.
    const bool heldUp = now - std::exchange(lastLook_, now) > kStallSeconds;
    if (const std::int64_t calls = callback.calls();
        calls != std::exchange(lastCalls_, calls) || (heldUp && !hasStalled_) || callback.isBusy())
      lastPulse_ = now;
    return hasStalled_ = now - lastPulse_ > kStallSeconds + 3.0 * stream.block / stream.rate;
  }

 private:
  static constexpr double kStallSeconds = 0.7;

  std::int64_t lastCalls_ = 0;
  double lastPulse_;
  double lastLook_;
  bool hasStalled_ = false;
};

}  // namespace iird::io
