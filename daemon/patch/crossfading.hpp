#pragma once

#include "patch/change_builder.hpp"

// Gives a node a new voice.

namespace iird::patch {

/// Gives a new node its first. `onset` is how long it takes to open its input, in ms.
void startNode(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder);

/// Fades from the voices that the node has to one with the layout and tuning of its edit. Between filters this is a
/// morph, which may take longer than was asked. If `widthFollows`, the new voice's bandwidth glides with its pitch.
void crossfade(RunningNode& node, double milliseconds, bool widthFollows, const FileOpener& openFile,
               ChangeBuilder& builder);

/// Ends the node's crossfade within this time, or as soon after as it can be without being heard.
void hastenCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder);

/// Jumps to this share of a crossfade that has just begun. It still ends when it would have.
void joinCrossfade(RunningNode& node, double share, ChangeBuilder& builder);

}  // namespace iird::patch
