#pragma once

#include "nodes/parameter.hpp"

// The parameters of a node that has a playhead. types/file.cpp defines them.

namespace iird::nodes {

extern const Parameter kPlaying, kPosition, kLoop, kCrossfade;

}  // namespace iird::nodes
