#pragma once

#include <unordered_map>

#include "model/footprint.hpp"
#include "model/graph.hpp"

namespace iird::model {

/// Remembers the widths and totals of a valid graph, so that an edit is checked in a time that depends on what it
/// touches and not on the graph's size. Whenever that is in doubt, resolve() decides.
class WiringIndex {
 public:
  /// What has been edited since the last check.
  struct Edits {
    std::vector<std::string> nodes;
    RouteChanges routes;
    std::set<Modulation> modulations;
  };

  /// `graph` differs from the one last checked only in these. Throws as resolve() does.
  void check(const Graph& graph, const Format& format, const Edits& edits);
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
    std::set<Modulation> modulationsIn;
    std::set<Modulation> modulationsOut;
  };

  class Edit;

  void learn(const Graph& graph, const Format& format);
  void count(const Route& route, int times);
  void link(const Modulation& modulation);
  void unlink(const Modulation& modulation);
  void recount(Entry& entry, const Node& node, double rate);

  bool known_ = false;
  bool hasHeldModulations_ = false;
  std::unordered_map<std::string, Entry> entries_;
  Footprint total_;
};

}  // namespace iird::model
