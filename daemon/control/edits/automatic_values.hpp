#pragma once

#include "control/edits/graph_diff.hpp"

namespace iird::control {

/// What the cues have set by themselves, with what a person had there before. A piece that starts again sets these
/// again, and must find them as it did the first time. So they are not saved, and `/undo` leaves them alone.
class AutomaticValues {
 public:
  // `graph` is the result of the changes. Automatic ones must keep the nodes and routes.
  void noteAutomatic(const GraphDiff& changes, const model::Graph& graph);
  void noteEdit(const GraphDiff& changes, const model::Graph& graph);

  /// The keys of a node that a cue has set since a person last did.
  Keys keysOf(const std::string& name) const;
  /// The graph as people have left it.
  model::Graph takenFrom(model::Graph graph, double rate) const;

 private:
  struct Covered {
    nodes::Node node;
    Keys keys;
  };

  std::map<std::string, Covered, std::less<>> nodes_;
  model::Routes routes_;
  model::Modulations depths_;
};

}  // namespace iird::control
