#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "io/background.hpp"
#include "model/graph.hpp"

namespace iird::io {

/// Identifies a config's exact bytes.
std::string fingerprintOf(std::string_view bytes);

/// A state is a config of nodes and routes, with comments: the fingerprint of the config that it grew from,
/// and a checksum, without which a file that was cut off between two lines would look whole.
std::string stateText(const model::Graph& graph, const std::string& configFingerprint);

/// The fingerprint in a state. Throws a Refusal if the state is damaged.
std::string verifyState(std::string_view text);

/// How many channels a sound file had when the state was saved, which is needed if it has gone since.
int channelsInState(std::string_view text, const std::string& file);

/// The file named by `--state`, with FILE.bak for the version before it.
class StateFile {
 public:
  using Parse = std::function<model::Graph(std::string_view text, const std::filesystem::path& origin)>;

  explicit StateFile(std::filesystem::path path) : path_(std::move(path)) {}

  /// The newest good state that grew from this config. What cannot be used is logged and kept under another name.
  std::optional<model::Graph> restore(const std::string& configFingerprint, const Parse& parse) const;

  /// Blocks. Throws a Refusal.
  void save(std::string_view text) const;

 private:
  std::filesystem::path sibling(std::string_view ending) const;
  std::string setAside(const std::filesystem::path& file, std::string_view ending) const;

  std::filesystem::path path_;
};

/// Saves on a thread of its own, soon after a change but never often. Control thread.
class StateSaver {
 public:
  explicit StateSaver(StateFile file) : file_(std::move(file)) {}

  void offer(std::string text, double now);
  void tick(double now);
  /// Saves at once what is unsaved, and waits up to `seconds` for it.
  void flush(double seconds);

 private:
  void start(double now);

  StateFile file_;
  std::string latest_;
  bool unsaved_ = false;
  bool failing_ = false;
  double due_ = 0;
  std::future<std::string> saving_;  ///< gives the fault, if any
  Background background_;
};

}  // namespace iird::io
