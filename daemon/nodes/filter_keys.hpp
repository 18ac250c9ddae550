#pragma once

#include "nodes/node.hpp"

// The parameters that several types of filter share.

namespace iird::nodes {

extern const Parameter kFamily, kPass, kStop, kOrder, kFreq, kBand, kBandwidth, kQ, kSpec, kRipple, kAttenuation,
    kNorm, kMethod, kGain;

design::Family familyOf(const Node& node);
design::Norm normOf(const Node& node);
design::Method methodOf(const Node& node);

/// The families that `iird design --compare` sets side by side.
Spellings comparableFamilies();

}  // namespace iird::nodes
