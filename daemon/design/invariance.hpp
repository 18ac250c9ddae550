#pragma once

#include "design/types.hpp"

namespace iird::design {

/// Beyond this the partial fractions of a narrow filter cancel too far for a clean glide.
inline constexpr int kMaxInvariantOrder = 12;

/// Replaces an analog cascade by digital sections whose outputs add up to its sampled impulse or step response.
/// The poles must be distinct. Real-time safe.
void sampleResponse(Method method, Sections& sections);

/// The cascade that equals the sum of these sections. Not real-time safe.
Sections cascadeOfSum(const Sections& parallel);

}  // namespace iird::design
