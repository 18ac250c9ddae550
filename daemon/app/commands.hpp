#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

// What the command line can ask for. Each returns the exit status, or throws an exception whose text is for the
// user.

namespace iird::app {

inline constexpr int kDone = 0;
inline constexpr int kFailed = 1;
inline constexpr int kWrongUsage = 2;

/// Ends the program with kWrongUsage.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct DaemonOptions {
  std::string config;
  std::optional<int> port;
  std::vector<std::string> bind;
  std::optional<std::string> api;
  std::optional<std::string> device;
  std::string state;
};
int runDaemon(const DaemonOptions& options);

int listDevices();

int checkConfig(const std::string& config);

struct RenderOptions {
  std::string config;
  std::string input;  ///< empty for a graph of sources
  std::string output;
  std::string score;
  std::optional<double> duration;
};
int render(const RenderOptions& options);

struct DesignOptions {
  double rate = 48000;
  std::string format = "text";
  std::string plot;
  bool compare = false;
  std::vector<std::string> settings;  ///< each KEY=VALUE
};
int designFilter(const DesignOptions& options);

struct BenchOptions {
  std::string config;
  double seconds = 10;
};
int bench(const BenchOptions& options);

/// Writes "iird: warning: ..." to stderr.
void warn(const std::string& text);

}  // namespace iird::app
