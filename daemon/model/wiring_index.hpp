#pragma once

#include <unordered_map>

#include "model/footprint.hpp"
#include "model/graph.hpp"

namespace iird::model {

/// Remembers the widths and totals of a valid graph, so that an edit is checked in a time that depends on what it
/// touches and not on the graph's size. Whenever that is in doubt, resolve() decides.
class WiringIndex {
 public:
  /// `graph` differs from the one last checked only in these nodes and routes. Throws as resolve() does.
  void check(const Graph& graph, const Format& format, const std::vector<std::string>& nodes,
             const RouteChanges& routes);
  /// For when the graph has changed in any other way.
  void forget() { known_ = false; }

  const Footprint& total() const { return total_; }

 private:
  /// How many routes there are for each number.
  using Tally = std::map<int, int>;

  struct Entry {
    int width = 1;
    Tally offers;  ///< widths, of the routes into it
    Tally takes;   ///< highest channels, of the routes out of it
    Footprint footprint;
  };

  class Edit;

  void learn(const Graph& graph, const Format& format);
  void count(const Route& route, int times);
  void recount(Entry& entry, const Node& node, double rate);

  bool known_ = false;
  std::unordered_map<std::string, Entry> entries_;
  Footprint total_;
};

}  // namespace iird::model
