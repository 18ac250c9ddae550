#pragma once

#include "nodes/parameter.hpp"

// Parameters of modulators that more than their own file needs.

namespace iird::nodes {

// clang-format off
inline const Parameter kRelease{
    .names = {"release"}, .unit = Unit::Milliseconds, .lowest = 1, .highest = 60000, .initial = 100,
    .usual = {{10, 2000}}, .logarithmic = true, .motion = glides(),
    .meaning = "the time constant with which a limiter recovers, or a follower falls"};
inline const Parameter kFloor{
    .names = {"floor"}, .unit = Unit::Decibels, .lowest = -140, .highest = -1, .initial = -60, .usual = {{-90, -10}},
    .motion = glides(), .meaning = "the level in dBFS at which a follower gives 0"};
inline const Parameter kValue{
    .names = {"value"}, .lowest = -1, .highest = 1, .motion = glides(), .meaning = "what a control gives"};
// clang-format on

}  // namespace iird::nodes
