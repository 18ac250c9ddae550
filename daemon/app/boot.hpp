#pragma once

#include "app/commands.hpp"
#include "model/config.hpp"

namespace iird::app {

/// What the supervisor reads once, and each worker starts from.
struct Boot {
  DaemonOptions options;
  model::Config config;          ///< with the command line's settings applied
  model::Setup inTheFile;        ///< without them
  std::string fingerprint;       ///< of the config's graph
  std::string bytesFingerprint;  ///< of the whole file, as states of format version 1 have it
  std::string token;
};

/// Reads and checks all that the daemon starts from, and packs it for unpackBoot(). So a worker starts as the first
/// one did, whatever has happened to the files since. Throws a Refusal.
std::string readBoot(const DaemonOptions& options);

Boot unpackBoot(std::string_view packed, const Patience& patience);

}  // namespace iird::app
