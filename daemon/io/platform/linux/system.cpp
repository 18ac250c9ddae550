#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <system_error>

#ifdef IIRD_HAVE_SYSTEMD
#include <systemd/sd-daemon.h>
#endif

#include "design/refusal.hpp"
#include "io/platform/platform.hpp"

namespace iird::io::platform {
namespace {

/// Goes with a SIGHUP whose sender wants an answer.
constexpr int kAnswerWanted = 0x69697264;

}  // namespace

std::string ownProgram() { return "/proc/self/exe"; }

void becomeChildOf(pid_t parent) {
  prctl(PR_SET_NAME, "iird");
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
}

int makeMemoryFile() { return memfd_create("iird", 0); }

std::optional<std::int64_t> memoryOfGroup() {
  std::optional<std::int64_t> least;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool isVersion1 = line.find(":memory:") != std::string::npos;
    if (!isVersion1 && !line.starts_with("0::")) continue;
    for (std::filesystem::path group = line.substr(line.find('/') + 1);; group = group.parent_path()) {
      std::ifstream file(isVersion1 ? "/sys/fs/cgroup/memory" / group / "memory.limit_in_bytes"
                                    : "/sys/fs/cgroup" / group / "memory.max");
      if (std::int64_t bytes = 0; file >> bytes) least = std::min(least.value_or(bytes), bytes);
      if (!group.has_relative_path()) break;
    }
  }
  return least;
}

bool lockMemory() {
  // Under a finite limit, locking future pages would make allocations fail some day.
  rlimit limit{};
  getrlimit(RLIMIT_MEMLOCK, &limit);
  if (limit.rlim_cur != RLIM_INFINITY) {
    limit = {RLIM_INFINITY, RLIM_INFINITY};
    if (setrlimit(RLIMIT_MEMLOCK, &limit) != 0) return false;
  }
  return mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) == 0;
}

std::optional<int> enlargeReceiveBuffer(int socket, int bytes) {
  const int on = 1;
  for (const int option : {SO_RCVBUF, SO_RCVBUFFORCE}) setsockopt(socket, SOL_SOCKET, option, &bytes, sizeof bytes);
  setsockopt(socket, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof on);
  return SO_RXQ_OVFL;
}

void notifyServiceManager([[maybe_unused]] const char* state) {
#ifdef IIRD_HAVE_SYSTEMD
  sd_notify(0, state);
#endif
}

std::optional<bool> hangupAndWait(pid_t process, int seconds) {
  sigset_t answer;
  sigemptyset(&answer);
  sigaddset(&answer, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &answer, nullptr);
  if (sigqueue(process, SIGHUP, {.sival_int = kAnswerWanted}) != 0)
    refuse("process {}: {}", process, std::generic_category().message(errno));
  siginfo_t signal{};
  const timespec patience{seconds, 0};
  if (sigtimedwait(&answer, &signal, &patience) < 0) return std::nullopt;
  return signal.si_value.sival_int != 0;
}

pid_t waiterOf(const siginfo_t& signal) {
  return signal.si_code == SI_QUEUE && signal.si_value.sival_int == kAnswerWanted ? signal.si_pid : 0;
}

void answerHangup(pid_t waiter, bool success) { sigqueue(waiter, SIGUSR1, {.sival_int = success ? 1 : 0}); }

}  // namespace iird::io::platform
