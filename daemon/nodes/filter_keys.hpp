#pragma once

#include "nodes/node.hpp"

// The parameters that several types of filter share.

namespace iird::nodes {

extern const Parameter kFamily, kPass, kStop, kOrder, kFreq, kBand, kBandwidth, kQ, kSpec, kRipple, kAttenuation,
    kNorm, kMethod, kGain, kOctaves, kSlope, kPoles, kTargetFreq, kTargetQ;

/// The parameters that go into a design as they are. `freq` and the widths do not; see placement.hpp.
struct TuningKey {
  const Parameter* key;
  double design::Tuning::*field;
};
inline constexpr std::array kTuningKeys{
    TuningKey{&kRipple, &design::Tuning::ripple}, TuningKey{&kAttenuation, &design::Tuning::attenuation},
    TuningKey{&kGain, &design::Tuning::gain}, TuningKey{&kTargetFreq, &design::Tuning::targetFrequency},
    TuningKey{&kTargetQ, &design::Tuning::targetQ}};

design::Family familyOf(const Node& node);
design::Norm normOf(const Node& node);
design::Method methodOf(const Node& node);

/// The families that `iird design --compare` sets side by side.
Spellings comparableFamilies();

}  // namespace iird::nodes
