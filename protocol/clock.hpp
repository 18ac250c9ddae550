#pragma once

#include <chrono>

namespace iird {

/// Never steps. Read through the vDSO, without a system call.
inline double steadySeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Seconds since 1970. It may step, so only time tags are read against it.
inline double wallSeconds() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace iird
