#pragma once

#include "model/overrides.hpp"

// A state is a config of nodes and routes, with comments: the fingerprint of the config that it grew from, the
// progress of the piece, and a checksum, without which a file that was cut off between two lines would look whole.

namespace iird::io {

std::string fingerprintOf(std::string_view bytes);

/// `progress` is one line. It is left out if the state would otherwise be larger than a config may be.
std::string stateText(const model::KeptGraph& kept, const std::string& configFingerprint,
                      std::string_view progress);

/// Nothing for a state of an earlier release.
std::optional<std::string_view> progressInState(std::string_view text);
/// Whether two states differ in their progress at most.
bool haveSameGraph(std::string_view one, std::string_view other);

/// The fingerprint in a state. Throws a Refusal if the state is damaged.
std::string verifyState(std::string_view text);

/// How many channels a sound file had when the state was saved, or 0. That is needed if it has gone since.
int channelsInState(std::string_view text, const std::string& file);

/// Follows the fingerprint of a state that holds nothing but its config's graph.
inline constexpr std::string_view kUntouched = ", untouched";
bool isUntouched(std::string_view text);

}  // namespace iird::io
