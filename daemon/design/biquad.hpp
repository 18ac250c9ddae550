#pragma once

#include "design/types.hpp"

namespace iird::design {

/// The direct-form coefficients of a digital section, with a0 = 1.
Biquad biquadOf(const Section& section);

/// Whether both poles lie strictly inside the unit circle.
bool isStable(const Biquad& biquad);

/// The section with the same transfer function as a stable biquad. Real-time safe.
Section sectionOf(const Biquad& biquad);

}  // namespace iird::design
