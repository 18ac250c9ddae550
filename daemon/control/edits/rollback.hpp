#pragma once

#include "control/edits/graph_diff.hpp"

namespace iird::control {

/// Edits a graph, and remembers what was there. Unless keep() is called, its end puts everything back.
class Rollback {
 public:
  explicit Rollback(model::Graph& graph) : graph_(graph) {}
  ~Rollback();
  Rollback(const Rollback&) = delete;
  Rollback& operator=(const Rollback&) = delete;

  /// Call it before a node is changed, added or removed. Returns the node as it was before all edits, if it was.
  const std::optional<nodes::Node>& nodeBefore(const std::string& name);
  /// The route must not be there.
  void addRoute(const model::Route& route);
  /// The route must be there, with this gain.
  void removeRoute(const model::Route& route);
  void setDepth(const model::Modulation& modulation, double depth);
  model::Held& editHeld();

  /// Makes the edits final, and returns those that have not cancelled out.
  GraphDiff keep();

 private:
  model::Graph& graph_;
  std::map<std::string, std::optional<nodes::Node>, std::less<>> nodesBefore_;
  model::RouteChanges routes_;
  model::Modulations depthsBefore_;
  std::optional<model::Held> heldBefore_;
};

}  // namespace iird::control
