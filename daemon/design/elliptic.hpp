#pragma once

#include "design/prototype.hpp"

namespace iird::design {

/// The pass band ends at 1 rad/s. Real-time safe.
Prototype ellipticPrototype(int order, double ripple, double attenuation);

/// Where that prototype's transition band passes `loss` dB. Real-time safe.
double ellipticEdge(int order, double ripple, double attenuation, double loss);

/// The order, not rounded, whose stop band begins at `selectivity` times the end of the pass band.
double ellipticOrder(double selectivity, double ripple, double attenuation);

}  // namespace iird::design
