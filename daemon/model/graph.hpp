#pragma once

#include <map>
#include <utility>

#include "design/refusal.hpp"
#include "model/modulations.hpp"
#include "model/routes.hpp"
#include "model/topology.hpp"
#include "nodes/catalog.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/limits.hpp"

namespace iird::model {

using namespace nodes;

using Nodes = std::map<std::string, Node, std::less<>>;

/// What belongs to a graph and is saved with it, but cannot run now.
struct Held {
  Nodes nodes;
  Routes routes;

  bool empty() const { return nodes.empty() && routes.empty(); }
  bool operator==(const Held&) const = default;
};

struct Graph {
  Nodes nodes{{"in", Node(inputType())}, {"out", Node(outputType())}};
  Routes routes;
  Modulations modulations;  ///< also those of nodes that are held
  Held held;

  /// Throws a Refusal with the nearest name.
  const Node& node(std::string_view name) const;
  Node& node(std::string_view name) { return const_cast<Node&>(std::as_const(*this).node(name)); }
  /// Null if there is none.
  const Node* find(std::string_view name) const;

  /// The route with these ends, running or held. Failing that, a bare name stands for any of the node's channels.
  std::vector<Route> findRoutes(const Route& ends) const;
  /// The same, but it throws a Refusal if there is none.
  std::vector<Route> routesMeantBy(const Route& ends) const;

  /// A depth of 0 is no modulation.
  double depthOf(const Modulation& modulation) const;
  void setDepth(const Modulation& modulation, double depth);

  bool usesInput() const { return !routes.from("in").empty(); }
  bool reachesOutput() const { return !routes.into("out").empty(); }

  bool operator==(const Graph&) const = default;
};

/// Throws a Refusal unless this can be the name of a node.
void checkNodeName(std::string_view name);

/// What a graph runs on.
struct Format {
  double rate = kDefaultRate;
  int inputs = 2;
  int outputs = 2;

  bool operator==(const Format&) const = default;
};

}  // namespace iird::model
