#pragma once

#include <utility>

#include "io/audio/sound_system.hpp"

namespace iird::io {

/// Watches one stream's pulse from outside, since a stream that has stalled or run away seldom says so.
class StreamWatch {
 public:
  explicit StreamWatch(double now = 0) : lastPulse_(now), lastLook_(now) {}

  /// Why the stream must be given up, or nothing. Call at least ten times a second.
  std::string fault(Stream& stream, const Callback& callback, double now) {
    // If this thread was itself held up, as by a suspend, the stream's silence proves nothing.
    const bool heldUp = now - std::exchange(lastLook_, now) > kStallSeconds;
    if (const std::int64_t calls = callback.calls();
        calls != std::exchange(lastCalls_, calls) || heldUp || callback.isBusy())
      lastPulse_ = now;
    if (std::string own = stream.fault(); !own.empty()) return own;
    if (callback.runaway()) return "it ran away, as it does when its card or server has gone";
    return now - lastPulse_ > kStallSeconds + 3.0 * stream.block / stream.rate ? "it stalled" : "";
  }

 private:
  static constexpr double kStallSeconds = 0.7;

  std::int64_t lastCalls_ = 0;
  double lastPulse_;
  double lastLook_;
};

}  // namespace iird::io
