#pragma once

#include "exchange/curve.hpp"
#include "nodes/values.hpp"

namespace iird::app {

bool isSoundFile(std::string_view bytes);

/// The magnitude of the impulse response in a sound file. Throws a Refusal.
exchange::Curve curveOfSoundFile(const std::string& file, std::size_t mostFrames, nodes::Warnings& warnings);

}  // namespace iird::app
