#pragma once

#include <functional>

#include "engine/draft.hpp"

namespace iird::engine {

/// Opens the file of a layout for playing at a rate. On live audio it must not throw.
using FileOpener = std::function<std::unique_ptr<dsp::Source>(const Layout& layout, double rate)>;

/// A node runs at most this many layouts at once.
inline constexpr std::size_t kMaxVoices = 4;

/// Ends the instance's crossfade within this time.
void hastenCrossfade(Instance& instance, double milliseconds, Draft& draft);

/// Merges new settings into the instance's request, which must be open.
void request(Instance& instance, const Settings& settings, const Times& times);

/// Turns the instance's request into glides and crossfades. If that would take a voice too many, the running
/// crossfade is hurried and the request stays, to be tried again when a voice has been retired.
/// `onset` is how long a new instance takes to open its input, in ms.
void fulfil(Instance& instance, double onset, const FileOpener& openFile, Draft& draft);

}  // namespace iird::engine
