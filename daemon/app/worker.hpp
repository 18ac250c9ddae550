#pragma once

#include "app/commands.hpp"
#include "app/lifeline.hpp"
#include "model/config.hpp"

namespace iird::app {

/// What the supervisor reads once, and each worker starts from.
struct Boot {
  DaemonOptions options;
  model::Config config;    ///< with the command line's settings applied
  model::Setup inTheFile;  ///< without them
  std::string fingerprint;
  std::string token;
};

/// The daemon proper: sound, sockets and state. Returns the exit status after SIGINT or SIGTERM, which must be
/// blocked when it is called. Throws if it cannot start.
int runWorker(const Boot& boot, Lifeline& lifeline);

}  // namespace iird::app
