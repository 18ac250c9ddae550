#pragma once

#include "design/prototype.hpp"

namespace iird::design {

/// The first call for an order finds and keeps its roots; later calls are real-time safe.
Prototype besselPrototype(int order, Norm norm);

/// Where a prototype that falls monotonically has lost `loss` dB.
double besselEdge(const Prototype& prototype, double loss);

}  // namespace iird::design
