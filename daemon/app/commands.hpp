#pragma once

#include <sys/types.h>

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "exchange/fitted_config.hpp"
#include "model/config.hpp"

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

/// These take the place of the keys under [audio].
struct FormatOptions {
  std::optional<int> rate;
  std::optional<int> block;
  std::optional<int> inputs;
  std::optional<int> outputs;
};
/// For reading a config under these options, with its sound files on the disk.
model::Surroundings surroundingsOf(const FormatOptions& format);
void applyFormat(const FormatOptions& format, model::AudioConfig& audio);

struct DaemonOptions {
  std::string config;
  std::optional<int> port;
  std::vector<std::string> bind;
  std::optional<std::string> api;
  std::optional<std::string> device;
  std::optional<std::string> inputDevice;
  FormatOptions format;
  std::string state;
  std::string logLevel = "info";
};
int runDaemon(const DaemonOptions& options);

/// Has a running daemon reload its config, and fails if it does.
int reloadDaemon(pid_t supervisor);

/// The supervisor starts each worker as `iird --worker PID DESCRIPTOR`, which leads here.
inline constexpr const char* kWorkerFlag = "--worker";
[[noreturn]] void joinSupervisor(pid_t supervisor, int descriptor);

int listDevices();

int checkConfig(const std::string& config, const FormatOptions& format);

struct RenderOptions {
  std::string config;
  std::string input;  ///< empty for a graph of sources
  std::string output;
  std::string score;
  std::optional<double> duration;
  std::string clock;  ///< the local time at the start
};
int render(const RenderOptions& options, const FormatOptions& format);

struct DesignOptions {
  std::optional<double> rate;
  std::string config;  ///< whose paths are shown, in place of one filter
  std::string format = "text";
  std::string plot;
  bool compare = false;
  std::vector<std::string> settings;  ///< each KEY=VALUE
};
int designFilter(const DesignOptions& options);
int describePaths(const DesignOptions& options);

struct ImportOptions {
  std::string file;
  std::optional<double> rate;
  std::optional<std::string> layout;
};
int importFilters(const ImportOptions& options);

struct FitOptions : exchange::FitWishes {
  std::string file;
  std::string target;
  std::string plot;
};
int fitCurve(const FitOptions& options);

struct BenchOptions {
  std::string config;
  double seconds = 10;
};
int bench(const BenchOptions& options, const FormatOptions& format);

/// Writes "iird: warning: ..." to stderr.
void warn(const std::string& text);

}  // namespace iird::app
