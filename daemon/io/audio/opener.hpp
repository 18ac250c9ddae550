#pragma once

#include <array>

#include "io/audio/sound_system.hpp"
#include "model/config.hpp"

namespace iird::io {

/// What to open. It is a copy of everything needed, as opening happens on another thread.
struct Wish {
  model::AudioConfig audio;
  std::string clientName;
  bool needsInput = false;

  /// The graph's widths on a device with 0, 1, or 2 and more inputs, and with 1, or 2 and more outputs.
  /// Empty where the graph does not fit.
  std::array<std::array<std::optional<model::Format>, 2>, 3> formats{};
};

struct Opened {
  std::shared_ptr<Bridge> bridge;
  std::unique_ptr<Stream> stream;  ///< null if nothing could be opened
  std::string reason;              ///< why not
  std::string api;
  std::string device;
  model::Format format;
  bool hasInput = false;
};

/// Tries each API that the wish allows. It may block, and does not throw.
Opened openDevice(SoundSystem& system, const Wish& wish);

}  // namespace iird::io
