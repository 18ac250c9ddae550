#pragma once

#include "engine/probe.hpp"
#include "protocol/message.hpp"

namespace iird::control {

/// `/meter/NAME first peak rms peak rms...`, in dBFS, for up to 64 channels a message, counted from 1.
std::vector<protocol::Message> meterPages(const std::string& name, const engine::Probe& probe);

/// `/spectrum/NAME lo hi level...`: the strongest line in each of 160 bands of equal pitch, in dBFS.
/// Nothing if the probe has no scope yet.
std::vector<protocol::Message> spectrumPages(const std::string& name, const engine::Probe& probe, double rate);

}  // namespace iird::control
