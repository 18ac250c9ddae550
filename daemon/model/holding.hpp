#pragma once

#include "model/wiring.hpp"

// A saved graph may no longer fit: a sound file has fewer channels, or the machine less memory. Then as much of it
// runs as can, and the rest is held back until it fits again.

namespace iird::model {

enum class Holding {
  Nothing,
  BehindFiles,  ///< only routes whose misfit the width of a sound file may explain
  Anything,
};

/// Moves what does not fit to `graph.held`, with a warning for each, and brings back what is held and fits now,
/// unless that would displace something that runs. Throws as resolve() does for any other fault.
void runWhatFits(Graph& graph, const Format& format, Growth growth, Holding holding, Warnings& warnings);

}  // namespace iird::model
