#pragma once

#include "control/clients/link.hpp"
#include "control/edits/graph_diff.hpp"
#include "model/aliases.hpp"
#include "protocol/patience.hpp"

namespace iird::control {

/// Gathers changes for a short while, so that a storm of them is reported as its latest values.
class ChangeLog {
 public:
  struct Notice {
    std::string packet;
    LinkPointer origin;  ///< null if no one sender caused it
    bool isValue;        ///< so a later one with its address makes it needless
  };

  explicit ChangeLog(const Patience& patience) : patience_(patience) {}

  /// `graph` is as the changes have left it.
  void note(const GraphDiff& changes, const LinkPointer& origin, const model::Graph& graph, double rate);

  void noteEnded(const std::string& node) { ended_.insert(node); }

  bool empty() const { return nodes_.empty() && routes_.empty() && modulations_.empty() && ended_.empty(); }

  /// The messages that tell of everything noted, which is then forgotten.
  std::vector<Notice> take(const model::Graph& graph, double rate, const model::Aliases& aliases);

 private:
  struct Entry {
    bool existed = false;
    bool added = false;
    LinkPointer adder;
    std::map<const nodes::Parameter*, LinkPointer> keys;  ///< and who changed each last
  };

  const Patience& patience_;
  std::map<std::string, Entry> nodes_;
  model::RouteChanges routes_;
  LinkPointer rewirer_;
  std::map<model::Modulation, LinkPointer> modulations_;
  std::set<std::string> ended_;
};

}  // namespace iird::control
