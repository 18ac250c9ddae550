#pragma once

#include "nodes/parameter.hpp"

// The parameters of a file node that are also commands to it. types/file.cpp defines them.

namespace iird::nodes {

extern const Parameter kPlaying, kPosition, kLoop;

}  // namespace iird::nodes
