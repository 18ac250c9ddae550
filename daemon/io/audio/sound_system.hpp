#pragma once

#include <memory>
#include <optional>

#include "design/refusal.hpp"
#include "io/audio/callback.hpp"
#include "io/audio/device.hpp"

namespace iird::io {

/// A device is absent, busy or forbidden, whatever is asked of it.
class Unavailable : public Refusal {
 public:
  using Refusal::Refusal;
};

/// A name leads to nothing, or to a card that lacks this direction.
class Absent : public Unavailable {
 public:
  using Unavailable::Unavailable;
};

/// A direction with no channels is not opened.
struct StreamRequest {
  std::string clientName;
  Device output;
  Device input;
  int outputs = 0;
  int inputs = 0;
  int rate = 0;
  int block = 0;
  bool connect = true;
  std::optional<bool> dither;
  std::string format;  ///< as in Stream; empty for the best
};

/// A running stream. Destroying it closes it, which may block for as long as its server does.
class Stream {
 public:
  virtual ~Stream() = default;

  /// Why it is of no more use, if it knows. Many do not. Control thread; does not block.
  virtual std::string fault() { return ""; }
  /// Samples beyond what the sample format can hold.
  virtual std::int64_t clips() const { return 0; }

  int rate = 0;  ///< the true one, whatever was asked for
  int block = 0;
  int latency = 0;        ///< frames, in and out together
  int outputLatency = 0;  ///< frames
  int lateness = 0;       ///< frames by which a callback may be late without a gap
  std::string format;     ///< of the samples, as ALSA spells it
};

/// One audio API. Its calls may block. Those that fail throw a runtime_error.
class SoundApi {
 public:
  virtual ~SoundApi() = default;

  /// Opens none of them.
  virtual std::vector<Device> devices() = 0;
  /// A device that is in no list, but that the API knows by this name.
  virtual std::optional<Device> unlisted(const std::string& /*name*/) { return std::nullopt; }
  /// May open the device for a moment. Without a `rate`, the answer has the device's own.
  virtual Abilities probe(const Device& device, Direction direction, std::optional<int> rate) {
    const int channels = device.side(direction).channels;
    return {channels, channels, rate.value_or(device.rate), device.card};
  }
  virtual std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) = 0;
};

/// The device layer, which tests replace.
class SoundSystem {
 public:
  virtual ~SoundSystem() = default;

  /// In the order that `auto` tries them.
  virtual std::vector<std::string> apis() = 0;
  virtual std::unique_ptr<SoundApi> connect(const std::string& api) = 0;
};

/// A real-time clock with no device. Its input is silent and its output goes nowhere.
std::unique_ptr<Stream> startNullClock(double rate, int block, int outputs, std::shared_ptr<Callback> callback);

}  // namespace iird::io
