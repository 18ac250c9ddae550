#pragma once

#include <array>

#include "io/audio/bridge.hpp"
#include "io/audio/sound_system.hpp"
#include "model/config.hpp"

namespace iird::io {

/// What to open. It is a copy of everything needed, as opening happens on another thread.
struct DeviceRequest {
  model::AudioConfig audio;
  std::string clientName;
  bool needsInput = false;

  /// The graph's widths on a device with 0, 1, or 2 and more inputs, and with 1, or 2 and more outputs.
  /// Empty where the graph does not fit.
  std::array<std::array<std::optional<model::Format>, 2>, 3> formats{};
};

/// The output that is playing.
struct OutputInUse {
  std::string api;
  Device device;
  Abilities abilities;
  model::Format format;
  int block = 0;
};

/// What became of the input.
struct OpenedInput {
  std::string name;    ///< empty unless it is open
  std::string reason;  ///< why it is silent, although it is wanted

  // Only for an input that has a clock of its own.
  std::shared_ptr<InputBridge> bridge;
  std::unique_ptr<Stream> stream;
};

struct Opened {
  std::shared_ptr<Bridge> bridge;
  std::unique_ptr<Stream> stream;  ///< null if nothing could be opened
  std::string reason;              ///< why not
  OutputInUse output;
  OpenedInput input;
  nodes::Warnings warnings;
};

/// Tries each API that the request allows. It may block, and does not throw.
Opened openDevice(SoundSystem& system, const DeviceRequest& wanted);

/// Tries the input again, while the output plays. Gives nothing if the input is there, but can be had only by
/// opening both anew. It may block, and does not throw.
std::optional<OpenedInput> openInput(SoundSystem& system, const DeviceRequest& wanted, const OutputInUse& output);

}  // namespace iird::io
