// The daemon's first process. It has one thread and touches no audio library, so that it can outlive any worker.
#include <sys/select.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#ifdef __linux__
#include <sys/prctl.h>
#else
#include <thread>
#include <utility>
#endif
#ifdef IIRD_HAVE_SYSTEMD
#include <systemd/sd-daemon.h>
#endif

#include "app/worker.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/state_file.hpp"
#include "io/log.hpp"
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

void notifySystemd([[maybe_unused]] const char* state) {
#ifdef IIRD_HAVE_SYSTEMD
  sd_notify(0, state);
#endif
}

void dieWith(pid_t parent) {
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(kFailed);
#else
  std::thread([parent] {
    while (getppid() == parent) usleep(100000);
    _exit(kFailed);
  }).detach();
#endif
}

std::filesystem::path defaultPresets() {
  if (const char* state = std::getenv("XDG_STATE_HOME")) return std::filesystem::path(state) / "iird/presets";
  const char* home = std::getenv("HOME");
  return std::filesystem::path(home != nullptr ? home : ".") / ".local/state/iird/presets";
}

Boot bootFrom(const DaemonOptions& options) {
  Boot boot{options};
  const std::string bytes = options.config.empty() ? "" : model::readConfig(options.config);
  boot.config =
      model::parseConfig(bytes, options.config.empty() ? "none" : options.config, {.probe = io::probeMedia});
  for (const std::string& warning : boot.config.warnings) io::log(Level::Warning, "config: {}", warning);
  if (!options.config.empty() && !boot.config.graph.reachesOutput())
    io::log(Level::Warning, "config: no route ends at out, so it is silent");
  model::Setup& setup = boot.config.setup;
  boot.inTheFile = setup;
  if (options.config.empty()) setup.folders = {{}, defaultPresets()};
  setup.osc.port = options.port.value_or(setup.osc.port);
  if (!options.bind.empty()) setup.osc.bind = options.bind;
  setup.audio.api = options.api.value_or(setup.audio.api);
  setup.audio.device = options.device.value_or(setup.audio.device);
  // The folder that iird was started in may be gone by the time that a worker needs these.
  for (std::string* path : {&boot.options.config, &boot.options.state}) {
    if (!path->empty()) *path = std::filesystem::absolute(*path).string();
  }
  boot.fingerprint = io::fingerprintOf(bytes);
  boot.token = model::tokenOf(setup.osc);
  std::error_code absent;
  if (std::filesystem::equivalent(options.state, options.config, absent))
    refuse("--state would replace the config; name another file");
  return boot;
}

class Supervisor {
 public:
  explicit Supervisor(Boot boot) : boot_(std::move(boot)) {
    struct sigaction action {};
    action.sa_handler = [](int number) {
      if (number == SIGHUP) reloading = 1;
      if (number == SIGINT || number == SIGTERM) stopping = 1;
    };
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
      if (!everServed_) return WIFEXITED(*status) ? kFailed : report(*status, "iird could not start");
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
    dieWith(parent);
    int status = kFailed;
    try {
      status = runWorker(boot_, lifeline_);
    } catch (const std::exception& error) {
      io::logs(Level::Error) ? io::log(Level::Error, "{}", error.what())
                             : void(std::fprintf(stderr, "iird: %s\n", error.what()));
    }
    _exit(status);  // a thread may still be inside a library that has hung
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
        patience = kTicksUntilHung;
        if (!std::exchange(everServed_, true)) notifySystemd("READY=1");
        if (pulses++ % 10 == 0) notifySystemd("WATCHDOG=1");
      }
      if (stopping != 0) break;
      if (const auto status = reap()) return status;
      if (reloading != 0) kill(worker_, SIGHUP);
      reloading = 0;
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
    notifySystemd("STOPPING=1");
    kill(worker_, SIGTERM);
    std::optional<int> status;
    for (const double until = steadySeconds() + kSecondsToStop; !(status = reap()) && steadySeconds() < until;)
      pause(0.02);
    if (!status) {
      io::log(Level::Warning, "the worker did not stop in time, and was killed");
      kill(worker_, SIGKILL);
      for (int tries = 0; tries < 10 && !reap(); ++tries) pause(0.01);
    }
    if (status != 0) save();
    io::log(Level::Info, "stopped");
    return kDone;
  }

  /// For a worker that could not do it. No fork follows, so a thread is safe now.
  void save() const {
    const std::string state = lifeline_.state();
    if (boot_.options.state.empty() || state.empty()) return;
    io::StateSaver saver(io::StateFile(boot_.options.state));
    saver.offer(state, 0);
    saver.flush(0.1);
  }

  Boot boot_;
  Lifeline lifeline_;
  pid_t worker_ = 0;
  std::uint64_t pulse_ = 0;
  bool everServed_ = false;
};

}  // namespace

int runDaemon(const DaemonOptions& options) { return Supervisor(bootFrom(options)).run(); }

}  // namespace iird::app
