#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <optional>

namespace iird::app {

/// Tells a SIGHUP that asks for a reload from one that only says that the terminal has closed. The second may come
/// from the shell, and a moment before the terminal is gone. Times are seconds of a steady clock.
class Hangups {
 public:
  /// Before SIGHUP has a handler, to see whether nohup has turned it off.
  Hangups() {
    struct sigaction inherited {};
    sigaction(SIGHUP, nullptr, &inherited);
    ignored_ = inherited.sa_handler == SIG_IGN;
  }

  void note(double now) { arrival_ = arrival_.value_or(now); }

  /// Whether a reload is due. Call several times a second.
  bool takeReload(double now) {
    constexpr double kTerminalsLagSeconds = 0.3;
    constexpr double kEchoSeconds = 2;
    if (hadTerminal_ && !hasTerminal()) {
      hadTerminal_ = false;
      closedAt_ = now;
    }
    if (!arrival_ || (hadTerminal_ && now < *arrival_ + kTerminalsLagSeconds)) return false;
    arrival_.reset();
    return !ignored_ && now > closedAt_ + kEchoSeconds;
  }

 private:
  static bool hasTerminal() {
    const int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    return terminal >= 0 && close(terminal) == 0;
  }

  bool ignored_ = false;
  bool hadTerminal_ = hasTerminal();
  double closedAt_ = -HUGE_VAL;
  std::optional<double> arrival_;
};

}  // namespace iird::app
