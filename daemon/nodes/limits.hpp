#pragma once

#include <cstddef>

// docs/limits.md lists these for users. A parameter's range is in its row, and the designer's are in
// design/types.hpp.

namespace iird {

inline constexpr int kMaxChannels = 256;
inline constexpr std::size_t kMaxNodes = 8192;
inline constexpr std::size_t kMaxRoutes = 32768;
inline constexpr std::size_t kMaxModulations = 16384;
inline constexpr std::size_t kMaxNameLength = 64;
inline constexpr std::size_t kMaxFileNameLength = 255;

// Totals over a graph, which bound its memory.
inline constexpr int kMaxNodeChannels = 65536;
inline constexpr int kMaxConnections = 262144;
inline constexpr int kMaxDelayChannels = 512;
inline constexpr int kMaxFileNodes = 64;

inline constexpr double kLowestRate = 8000;
inline constexpr double kHighestRate = 384000;
inline constexpr double kDefaultRate = 48000;
inline constexpr int kMaxBlock = 8192;
inline constexpr double kLongestGlideMs = 3600000;
inline constexpr double kLongestDelayMs = 1000;

inline constexpr std::size_t kMaxImportBytes = std::size_t{16} << 20U;
inline constexpr int kMaxFittedBands = 32;

}  // namespace iird
