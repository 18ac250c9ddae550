#pragma once

#include <string_view>

namespace iird::protocol {

/// Whether text has any of OSC's wildcards.
bool isPattern(std::string_view text);

/// Whether every [ and { is closed.
bool isWellFormed(std::string_view pattern);

/// Matches one part of an address, between slashes, against `* ? [a-z] [!a-z] {one,two}`.
/// The time is at most the product of the two lengths.
bool matches(std::string_view pattern, std::string_view name);

}  // namespace iird::protocol
