#pragma once

#include "engine/voice.hpp"

namespace iird::nodes {

/// Designs a filter of one shape from the glides of freq, the width, ripple, attenuation and gain.
std::unique_ptr<engine::Tuner> makeFilterTuner(const design::Shape& shape, engine::GlideValues values, double rate);

/// q and bandwidth each have a glide. This third one is 1 while the width follows q, and 0 while it follows
/// bandwidth.
extern const engine::GlideId kHoldsQGlide;

/// Audio thread. The measure of width that takes over starts from the width as it is, so there is no step.
void takeOverWidth(engine::Voice& voice, engine::GlideId measure, engine::Frame now, double length);

}  // namespace iird::nodes
