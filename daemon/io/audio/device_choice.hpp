#pragma once

#include "io/audio/sound_system.hpp"

// Which device a name means. Among several the choice rests on names and ids, so that it survives a renumbering.

namespace iird::io {

/// The outputs to try, in order: the one that `name` means, or all of them if it is empty. Throws a Refusal if
/// there is none.
std::vector<Device> chooseOutputs(SoundApi& api, const std::vector<Device>& devices, const std::string& name);

/// The input that `name` means. It is what `output` plays only if the name cannot mean `output` itself. Throws a
/// Refusal if there is none.
Device chooseInput(SoundApi& api, const std::vector<Device>& devices, const Device& output,
                   const std::string& name);

/// The input that goes with an output which was chosen by `outputName`. Never a monitor, nor another program that
/// was not named.
std::optional<Device> inputOf(const std::vector<Device>& devices, const Device& output,
                              const std::string& outputName);

/// A warning if `name` would fit a device of another card as well as it fits `chosen`, or nothing.
std::string ambiguityOf(const std::vector<Device>& devices, const Device& chosen, Direction direction,
                        const std::string& name);

}  // namespace iird::io
