#pragma once

#include "nodes/limits.hpp"
#include "nodes/parameter.hpp"

// The parameters that every type has.

namespace iird::nodes {

// clang-format off
inline const Parameter kLevel{
    .names = {"level"}, .unit = Unit::Decibels, .lowest = -200, .highest = 60, .usual = {{-60, 0}},
    .motion = moves(engine::kLevelGlide), .meaning = "the node's output level"};
inline const Parameter kMute{
    .names = {"mute"}, .kind = ValueKind::Switch, .highest = 1, .motion = moves(engine::kUnmutedGlide, {1, 0}),
    .summary = Summary::UnlessInitial, .meaning = "silences the node"};
inline const Parameter kBypass{
    .names = {"bypass"}, .kind = ValueKind::Switch, .highest = 1, .motion = moves(engine::kShareGlide, {1, 0}),
    .summary = Summary::UnlessInitial, .meaning = "passes the input on; level, mute and invert still act"};
inline const Parameter kInvert{
    .names = {"invert"}, .kind = ValueKind::Switch, .highest = 1, .motion = moves(engine::kPolarityGlide, {1, -1}),
    .summary = Summary::UnlessInitial, .meaning = "reverses the polarity"};
inline const Parameter kGlide{
    .names = {"glide"}, .unit = Unit::Milliseconds, .highest = kLongestGlideMs, .initial = 20, .usual = {{0, 5000}},
    .summary = Summary::UnlessInitial, .meaning = "time of a change that gives none; 0 jumps"};
// It is timed with the layout, but it is the routes that fade.
inline const Parameter kChannels{
    .names = {"channels"}, .kind = ValueKind::Integer, .highest = kMaxChannels, .motion = crossfades(),
    .summary = Summary::UnlessInitial, .meaning = "the node's width; 0 follows its routes"};
// clang-format on

inline constexpr std::array kCommonKeys{&kLevel, &kMute, &kBypass, &kInvert, &kGlide, &kChannels};
/// The only ones that `in` and `out` have.
inline constexpr std::array kPortKeys{&kLevel, &kMute, &kInvert, &kGlide};

}  // namespace iird::nodes
