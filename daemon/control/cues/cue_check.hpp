#pragma once

#include "control/controller.hpp"

namespace iird::control {

/// Why the controller's cues would be refused, or would never fire. Each is tried without effect, on the graph as
/// it is and then as each other cue would leave it.
nodes::Warnings faultsOfCues(Controller& controller);

}  // namespace iird::control
