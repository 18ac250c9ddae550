#include "io/audio/realtime.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <thread>

namespace iird::io {
namespace {

bool lockMemory() {
#ifdef MCL_ONFAULT
  // Under a finite limit, locking future pages would make allocations fail some day.
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  if (limit.rlim_cur != RLIM_INFINITY) {
    limit = {RLIM_INFINITY, RLIM_INFINITY};
    if (setrlimit(RLIMIT_MEMLOCK, &limit) != 0) return false;
  }
  return mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
#else
  return true;  // this system has nothing to ask for
#endif
}

}  // namespace

bool realtimeAllowed() {
  static const bool kAllowed = [] {
    bool granted = false;
    std::thread([&granted] {
      sched_param parameters{};
      parameters.sched_priority = kRealtimePriority;
      granted = pthread_setschedparam(pthread_self(), SCHED_RR, &parameters) == 0;
    }).join();
    return granted;
  }();
  return kAllowed;
}

std::string claimRealtime() {
  const bool priority = realtimeAllowed();
  const bool memory = lockMemory();
  if (priority && memory) return "";
  return std::string(!priority && !memory ? "real-time priority and locked memory are"
                     : priority           ? "locked memory is"
                                          : "real-time priority is") +
         " not allowed, so a busy machine may cause dropouts; run iird as its service, or give this user "
         "'rtprio 95' and 'memlock unlimited' in /etc/security/limits.d";
}

}  // namespace iird::io
