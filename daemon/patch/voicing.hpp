#pragma once

#include <functional>

#include "patch/change_builder.hpp"

namespace iird::patch {

/// Opens the file of a layout for playing at a rate. On live audio it must not throw.
using FileOpener = std::function<std::unique_ptr<dsp::Source>(const Layout& layout, double rate)>;

/// A node runs at most this many layouts at once.
inline constexpr std::size_t kMaxVoices = 4;

/// Ends the node's crossfade within this time.
void hastenCrossfade(RunningNode& node, double milliseconds, ChangeBuilder& builder);

/// Merges new settings into the node's edit, which must be open.
void mergeEdit(RunningNode& node, const Settings& settings, const Times& times);

/// Turns the node's edit into glides and crossfades. If that would take a voice too many, the running
/// crossfade is hurried and the edit stays, to be tried again when a voice has been retired.
/// `onset` is how long a new node takes to open its input, in ms.
void sendEdit(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder);

}  // namespace iird::patch
