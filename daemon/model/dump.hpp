#pragma once

#include "model/overrides.hpp"
#include "model/setup.hpp"

namespace iird::model {

/// A running daemon as a config that works from any folder of its machine. The token is left out.
std::string dumpOf(const Setup& setup, const KeptGraph& kept, const Format& format);

}  // namespace iird::model
