#pragma once

#include "engine/modulation.hpp"
#include "nodes/parameter.hpp"

namespace iird::nodes {

/// Whether it is a number that glides.
bool canBeModulated(const Parameter& key);

/// A depth is in octaves for a frequency or a q, and otherwise in the key's own unit.
bool isModulatedInOctaves(const Parameter& key);
double largestDepth(const Parameter& key);

/// One glide that a modulation moves, by `scale` for each unit of its depth.
struct ModulatedGlide {
  engine::Reach reach;
  double scale;
};
/// For a width these are the glides of both its measures, since either may be held.
std::vector<ModulatedGlide> glidesModulatedWith(const Parameter& key, double rate);

}  // namespace iird::nodes
