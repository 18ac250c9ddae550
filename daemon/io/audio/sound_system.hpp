#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/audio/bridge.hpp"

namespace iird::io {

struct Device {
  std::string name;
  unsigned id = 0;  ///< good only until the next listing
  int inputs = 0;
  int outputs = 0;
  int rate = 0;
  bool defaultInput = false;
  bool defaultOutput = false;
};

struct StreamRequest {
  std::string clientName;
  Device output;
  Device input;
  int outputs = 0;
  int inputs = 0;
  int rate = 0;
  int block = 0;
  bool connect = true;
};

/// A running stream. Destroying it closes it, which may block for as long as its server does.
class Stream {
 public:
  virtual ~Stream() = default;

  /// Whether its server has said that it is gone. Most do not say.
  virtual bool lost() const { return false; }

  int block = 0;
  int latency = 0;        ///< frames, in and out together
  int outputLatency = 0;  ///< frames
};

/// One audio API. Its calls may block. Those that fail throw a runtime_error.
class SoundApi {
 public:
  virtual ~SoundApi() = default;

  virtual std::vector<Device> devices() = 0;
  virtual std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Bridge> bridge) = 0;
};

/// The device layer, which tests replace.
class SoundSystem {
 public:
  virtual ~SoundSystem() = default;

  /// In the order that `auto` tries them.
  virtual std::vector<std::string> apis() = 0;
  virtual std::unique_ptr<SoundApi> connect(const std::string& api) = 0;
};

std::shared_ptr<SoundSystem> makeRtAudioSystem();

/// A real-time clock with no device. Its input is silent and its output goes nowhere.
std::unique_ptr<Stream> startNullClock(double rate, int block, int outputs, std::shared_ptr<Bridge> bridge);

}  // namespace iird::io
