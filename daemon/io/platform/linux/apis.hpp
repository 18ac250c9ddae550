#pragma once

#include <map>

#include "io/audio/sound_system.hpp"

namespace iird::io::platform {

/// What cards have answered when they were probed. It outlives each connection, so that a card which does not fit
/// is not opened again and again under the hands of other programs.
struct ProbeMemory {
  struct Answer {
    Abilities abilities;
    double goodUntil;  ///< by the steady clock
  };

  std::string cardsPresent;  ///< when this changes, all is forgotten
  std::map<std::string, Answer> answers;
};

std::unique_ptr<SoundApi> connectAlsa(ProbeMemory& memory);
std::unique_ptr<SoundApi> connectJack();
std::unique_ptr<SoundApi> connectPulse();

/// Whether a Pulse or PipeWire server is running whose default input is the monitor of an output.
bool defaultSourceIsMonitor();

}  // namespace iird::io::platform
