#pragma once

#include "patch/change_builder.hpp"

// From an edit of one node to the glides and crossfades of its voices.

namespace iird::patch {

/// A node runs at most this many layouts at once.
inline constexpr std::size_t kMaxVoices = 4;

/// How long the parts of an edit take, in ms.
struct Times {
  double usual = 0;
  std::map<const nodes::Parameter*, double> own;  ///< by Parameter::clock()
  bool startsAtOnce = false;                      ///< a new layout is not faded in, while the old one fades out

  double of(const nodes::Parameter& clock) const {
    const auto found = own.find(&clock);
    return found == own.end() ? usual : found->second;
  }
};

/// Merges new settings into the node's edit, which must be open.
void mergeEdit(RunningNode& node, Settings settings, const Times& times);

/// Turns the node's edit into glides and crossfades. If a crossfade that is under way cannot be interrupted yet, or
/// there would be a voice too many, its gains are sent and the rest is put off: until retryFrame(), or until a
/// voice has been retired. `onset` is how long a new node takes to open its input, in ms.
void sendEdit(RunningNode& node, double onset, const FileOpener& openFile, ChangeBuilder& builder);

/// When more of an edit that was put off may go.
std::optional<Frame> retryFrame(const RunningNode& node, Frame now, double rate);

}  // namespace iird::patch
