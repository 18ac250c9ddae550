#pragma once

#include <string>

namespace iird::bench {

inline constexpr int kBlock = 128;
inline constexpr int kSections = 4;

// Every node of these is an 8th-order Butterworth low-pass, which is four sections.
/// One chain for each channel, with a different cutoff in every node.
std::string separateChains(int channels, int nodes);
/// One chain that takes all channels.
std::string oneChain(int nodes);

// These have other nodes.
/// A chain of peaks for each channel, or one for all.
std::string equalisers(int chains, int bands);
/// Band-passes of order 2 from one input to one output.
std::string filterBank(int bands, bool withLfos);
/// One low-pass of order 8 for each channel.
std::string lowpasses(int channels, const char* family, bool withLfos);
std::string matrix(int inputs, int outputs);

}  // namespace iird::bench
