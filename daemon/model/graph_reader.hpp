#pragma once

#include "model/config.hpp"
#include "model/ranges.hpp"
#include "model/toml_reader.hpp"

namespace iird::model {

/// A value of an entry whose name has a range: the same for each step, `{ from, to }` or `{ each = [...] }`.
/// Throws a Refusal.
protocol::Values valuesAtStep(const TomlReader& toml, const Parameter& key, const toml::node& value,
                              const Stepping& stepping, std::size_t step);

/// Reads the table `[graph]`, and remembers where each route and modulation was written.
class GraphReader {
 public:
  GraphReader(const TomlReader& toml, Graph& graph, const Patience& patience)
      : toml_(toml), graph_(graph), patience_(patience) {}

  void read(const toml::node& table);
  /// The entry that a refusal of the whole graph is about, or the root.
  const toml::node& sourceOf(const Refusal& refusal) const;

 private:
  Stepping steppingOf(const std::vector<std::string_view>& texts);
  void addRoute(const Route& route, const toml::node& source, Routes& routes);
  void readRouteTable(const toml::node& table, Routes& routes);
  void readRoutes(const toml::node& list, Routes& routes);
  void readModulation(const toml::node& table);

  const TomlReader& toml_;
  Graph& graph_;
  const Patience& patience_;
  std::size_t expandedBytes_ = 0;
  std::map<Route, const toml::node*> routeSources_;
  std::map<Modulation, const toml::node*> modulationSources_;
};

}  // namespace iird::model
