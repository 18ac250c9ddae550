// The daemon's first process. It has one thread and touches no audio library, so that it can outlive any worker.
#include <sys/select.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <utility>

#include "app/boot.hpp"
#include "app/hangups.hpp"
#include "app/restoring.hpp"
#include "app/worker.hpp"
#include "io/log.hpp"
#include "io/platform/platform.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

using io::Level;

// Patience is counted in ticks and not by the clock, so that a suspended machine does not wake to a "hung" worker.
constexpr double kTickSeconds = 0.1;
constexpr int kTicksUntilHung = 40;
constexpr int kTicksToStart = 300;
constexpr double kSecondsToStop = 1.4;

volatile std::sig_atomic_t stopping = 0;
volatile std::sig_atomic_t reloading = 0;
volatile std::sig_atomic_t hungUp = 0;
volatile std::sig_atomic_t reloadWaiter = 0;

void noteSignal(int number, siginfo_t* signal, void* /*context*/) {
  if (number == SIGINT || number == SIGTERM) stopping = 1;
  if (number != SIGHUP) return;
  const pid_t waiter = io::platform::waiterOf(*signal);
  if (waiter != 0) reloadWaiter = waiter;
  (waiter != 0 ? reloading : hungUp) = 1;
}

class Supervisor {
 public:
  explicit Supervisor(const DaemonOptions& options)
      : lifeline_(readBoot(options)),
        stateFile_(options.state.empty() ? std::filesystem::path() : std::filesystem::absolute(options.state)) {
    struct sigaction action {};
    action.sa_sigaction = noteSignal;
    action.sa_flags = SA_SIGINFO;
    sigset_t handled;
    sigemptyset(&handled);
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGCHLD}) {
      sigaction(number, &action, nullptr);
      sigaddset(&handled, number);
    }
    // They are let in only during pause(), so none can slip between a look at the flags and the wait.
    sigprocmask(SIG_BLOCK, &handled, nullptr);
  }

  int run() {
    double delay = 0;
    while (stopping == 0) {
      const double born = steadySeconds();
      start();
      const std::optional<int> status = watch();
      if (!status) return stop();
      // A worker that ended over its graph is tried again, and then with an earlier one.
      if (!lifeline_.hasServed() && lifeline_.failedTries() == 0)
        return WIFEXITED(*status) ? kFailed : report(*status, "iird could not start");
      pause(0);  // a signal to the whole process group may have reached the worker first
      if (stopping != 0) return kDone;
      report(*status, "restarting it with its state");
      delay = steadySeconds() - born > 2 ? 0 : std::min(2 * delay + 0.02, 1.0);
      for (const double until = steadySeconds() + delay; stopping == 0 && steadySeconds() < until;) pause(0.02);
    }
    save();
    return kDone;
  }

 private:
  /// Returns whether the whole time went by without a signal.
  static bool pause(double seconds) {
    sigset_t none;
    sigemptyset(&none);
    const timespec time{0, static_cast<long>(seconds * 1e9)};
    return pselect(0, nullptr, nullptr, nullptr, &time, &none) == 0;
  }

  void start() {
    const pid_t parent = getpid();
    pulse_ = lifeline_.pulse();
    while ((worker_ = fork()) < 0) {
      if (!everServed_ || stopping != 0)
        refuse("cannot start a worker: {}", std::generic_category().message(errno));
      pause(kTickSeconds);
    }
    if (worker_ > 0) return;
    // A new program, because CoreAudio and others must not be used after a fork alone.
    if (lifeline_.descriptor() >= 0) {
      execl(program_.c_str(), "iird", kWorkerFlag, std::to_string(parent).c_str(),
            std::to_string(lifeline_.descriptor()).c_str(), nullptr);
    }
    runWorker(parent, lifeline_);  // better than no sound, as when the program's file has gone
  }

  void passOnReload() {
    if (hungUp != 0) hangups_.note(steadySeconds());
    hungUp = 0;
    if (hangups_.takeReload(steadySeconds()) || reloading != 0) {
      reloading = 0;
      lifeline_.askForReload();
      kill(worker_, SIGHUP);
    }
    if (const std::optional<bool> success = lifeline_.reloaded(); success && reloadWaiter != 0) {
      io::platform::answerHangup(reloadWaiter, *success);
      reloadWaiter = 0;
    }
  }

  std::optional<int> reap() const {
    int status = 0;
    return waitpid(worker_, &status, WNOHANG) == worker_ ? std::optional(status) : std::nullopt;
  }

  /// Returns the worker's wait status, or nothing if the daemon is to stop.
  std::optional<int> watch() {
    for (int patience = kTicksToStart, pulses = 0; stopping == 0;) {
      const bool ticked = pause(everServed_ ? kTickSeconds : kTickSeconds / 4);
      if (const std::uint64_t pulse = lifeline_.pulse(); pulse != std::exchange(pulse_, pulse)) {
        patience = lifeline_.hasServed() ? kTicksUntilHung : kTicksToStart;
        if (lifeline_.hasServed() && !std::exchange(everServed_, true))
          io::platform::notifyServiceManager("READY=1");
        if (const auto pulse = pulses++; pulse % 10 == 0 && (everServed_ || pulse >= 100))
          io::platform::notifyServiceManager(everServed_ ? "WATCHDOG=1" : "EXTEND_TIMEOUT_USEC=30000000");
      }
      if (stopping != 0) break;
      if (const auto status = reap()) return status;
      passOnReload();
      if (ticked && --patience == 0) {
        io::log(Level::Error, "the worker has hung");
        kill(worker_, SIGKILL);
      }
    }
    return std::nullopt;
  }

  static int report(int status, const char* consequence) {
    const std::string cause =
        WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : fmt::format("exit status {}", WEXITSTATUS(status));
    io::log(Level::Error, "the worker has ended ({}); {}", cause, consequence);
    return kFailed;
  }

  int stop() {
    io::platform::notifyServiceManager("STOPPING=1");
    kill(worker_, SIGTERM);
    std::optional<int> status;
    for (const double until = steadySeconds() + kSecondsToStop; !(status = reap()) && steadySeconds() < until;)
      pause(0.02);
    if (!status) {
      io::log(Level::Warning, "the worker did not stop in time, and was killed");
      kill(worker_, SIGKILL);
      for (int tries = 0; tries < 10 && !reap(); ++tries) pause(0.01);
    }
    if (status != 0 || lifeline_.owesCopy()) save();
    io::log(Level::Info, "stopped");
    return kDone;
  }

  /// For a worker that could not do it. No fork follows, so a thread is safe now.
  void save() const {
    const std::string state = lifeline_.state();
    if (stateFile_.empty() || state.empty()) return;
    io::StateSaver saver{io::StateFile(stateFile_)};
    for (io::StateFile::Copy& copy : owedCopies(lifeline_, io::StateFile(stateFile_)))
      saver.offerCopy(std::move(copy));
    saver.offer(state, 0);
    saver.flush(0.3);
  }

  Hangups hangups_;
  Lifeline lifeline_;
  std::filesystem::path stateFile_;
  std::string program_ = io::platform::ownProgram();
  pid_t worker_ = 0;
  std::uint64_t pulse_ = 0;
  bool everServed_ = false;
};

}  // namespace

int runDaemon(const DaemonOptions& options) { return Supervisor(options).run(); }

int reloadDaemon(pid_t supervisor) {
  constexpr int kPatienceSeconds = 30;
  const std::optional<bool> success = io::platform::hangupAndWait(supervisor, kPatienceSeconds);
  if (!success) refuse("process {} did not say how the reload went; restart it if it is an older iird", supervisor);
  if (!*success) refuse("the config was not reloaded; the daemon's log has the cause");
  return kDone;
}

}  // namespace iird::app
