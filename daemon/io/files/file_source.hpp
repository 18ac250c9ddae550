#pragma once

#include "io/files/track.hpp"

namespace iird::io {

/// What runs a file node: it joins the track's passes, and pauses and ends. If `readsItself`, it also fills the
/// track, which is not real-time safe.
std::unique_ptr<engine::Processor> makeFileSource(std::shared_ptr<Track> track, bool readsItself);

}  // namespace iird::io
