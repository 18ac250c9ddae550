#pragma once

#include <sys/types.h>

#include "app/lifeline.hpp"

namespace iird::app {

/// The daemon proper: sound, sockets and state. It ends the process after SIGINT or SIGTERM, which must be blocked
/// when it is called, or when it cannot go on.
[[noreturn]] void runWorker(pid_t supervisor, Lifeline& lifeline);

}  // namespace iird::app
