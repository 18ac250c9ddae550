#include "io/audio/realtime.hpp"

#include <pthread.h>

#include <thread>

#include "io/platform/platform.hpp"

namespace iird::io {

bool takeRealtimePriority() {
  sched_param parameters{};
  parameters.sched_priority = kRealtimePriority;
  return pthread_setschedparam(pthread_self(), SCHED_RR, &parameters) == 0;
}

bool realtimeAllowed() {
  static const bool kAllowed = [] {
    bool granted = false;
    std::thread([&granted] { granted = takeRealtimePriority(); }).join();
    return granted;
  }();
  return kAllowed;
}

std::string claimRealtime() {
  const bool priority = realtimeAllowed();
  const bool memory = platform::lockMemory();
  if (priority && memory) return "";
  return std::string(!priority && !memory ? "real-time priority and locked memory are"
                     : priority           ? "locked memory is"
                                          : "real-time priority is") +
         " not allowed, so a busy machine may cause dropouts; run iird as its service, or give this user "
         "'rtprio 95' and 'memlock unlimited' in /etc/security/limits.d";
}

}  // namespace iird::io
