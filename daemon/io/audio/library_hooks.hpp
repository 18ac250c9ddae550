#pragma once

#include <cstdint>

// Reaches past RtAudio to the libraries below it, where they are loaded. iird links to neither.

namespace iird::io {

/// Stops libjack and ALSA from writing to stderr each time that they are probed in vain.
void silenceAudioLibraries();

/// How often a JACK server has told a client of this process that it is gone.
std::uint64_t jackShutdowns();

}  // namespace iird::io
