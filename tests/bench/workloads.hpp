#pragma once

#include <string>

// Every node is an 8th-order Butterworth low-pass, which is four sections.
namespace iird::bench {

inline constexpr int kBlock = 128;
inline constexpr int kSections = 4;

/// One chain for each channel, with a different cutoff in every node.
std::string separateChains(int channels, int nodes);
/// One chain that takes all channels.
std::string oneChain(int nodes);

}  // namespace iird::bench
