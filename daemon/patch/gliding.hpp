#pragma once

#include "patch/change_builder.hpp"

// Sends the glides of a node's edit to the voices that it has. What has been sent is taken out of the edit.

namespace iird::patch {

/// A bypassed limiter does not: it keeps its delay, and so has a layout for that.
bool usesBypassWire(const Settings& settings);
/// The wire has the level, mute and polarity of the settings, and starts fully audible.
void addBypassWire(RunningNode& node, const Settings& settings, ChangeBuilder& builder);

/// Moves one gain of all that the node runs.
void moveGain(RunningNode& node, std::size_t glide, Target target, double milliseconds, ChangeBuilder& builder);
/// Level, mute, invert and bypass. Returns false if the last has to wait for a morph, until bypassReadyFrame().
bool sendGains(RunningNode& node, ChangeBuilder& builder);
Frame bypassReadyFrame(const RunningNode& node, double rate);
/// Jumps to this share of a fade into or out of the bypass that has just begun. It still ends when it would have.
void joinBypassFade(RunningNode& node, double share, ChangeBuilder& builder);

/// Sends the jumps that come before glides of the tuning, and gives a time to each glide that is to be hurried.
void prepareTuning(RunningNode& node, ChangeBuilder& builder);

/// The shortest time of the edit's glides that change a filter's shape, as all but `freq` do.
std::optional<double> reshapingTime(const RunningNode& node);

/// All of the tuning.
void sendTuning(RunningNode& node, ChangeBuilder& builder);

/// What is to glide on the old voices although a new voice, faded to in this time, will bring the rest.
/// Returns whether their width follows their pitch.
bool sendAcrossCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder);

}  // namespace iird::patch
