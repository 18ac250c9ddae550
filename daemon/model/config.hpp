#pragma once

#include <filesystem>
#include <functional>

#include "model/holding.hpp"
#include "model/setup.hpp"
#include "protocol/patience.hpp"

namespace iird::model {

inline constexpr int kConfigVersion = 2;

struct Config {
  Setup setup;
  Graph graph;
  Format format;      ///< what the graph was checked against
  Warnings warnings;  ///< each with file and line
  /// Its nodes and routes as they are written, but the same whatever their comments, spacing and order.
  std::string graphText;
};

/// What is known about where a config will run.
struct Surroundings {
  std::optional<double> rate;  ///< overrides the config's
  std::optional<int> inputs;   ///< overrides the config's
  std::optional<int> outputs;  ///< overrides the config's
  int usualOutputs = 2;        ///< if the config names none
  bool lenient = false;        ///< a design that does not fit this rate is kept with a warning, not refused

  /// The number of channels in a sound file, given the config's media folder. Throws a Refusal. For a file that
  /// may be waited for it adds a warning instead, and gives 0 if it does not know.
  std::function<int(const std::filesystem::path& folder, const std::string& name, Warnings& warnings)> channelsOf;

  Holding holding = Holding::Nothing;
  const Graph* running = nullptr;  ///< a node that is the same filter as there is not checked again
  Patience patience{};
  bool merges = false;  ///< the file is laid over the running graph
};

/// Throws a Refusal of the form "FILE:LINE: cause". Relative paths start at the file's folder.
Config parseConfig(std::string_view bytes, const std::filesystem::path& file, const Surroundings& surroundings);
Config loadConfig(const std::filesystem::path& file, const Surroundings& surroundings);

/// The file's bytes. Throws a Refusal.
std::string readConfig(const std::filesystem::path& file);

/// The nodes, routes and modulations, as a config that gives the same graph again. `setup` is put before them.
std::string writeGraph(const Graph& graph, std::string_view setup = {});
// One item of `routes`, and of `modulations`.
std::string writeRoute(const Route& route);
std::string writeModulation(const Modulation& modulation, double depth);
/// `key = value`.
std::string writeSetting(const Parameter& key, Arguments values);

}  // namespace iird::model
