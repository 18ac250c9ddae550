#pragma once

#include <string>

namespace iird::io {

inline constexpr int kRealtimePriority = 70;

/// For the calling thread. Returns false if it is not allowed.
bool takeRealtimePriority();
bool realtimeAllowed();

/// Locks this process's memory if it may. Returns advice if that or real-time priority is not allowed, or nothing.
std::string claimRealtime();

}  // namespace iird::io
