#pragma once

#include <map>
#include <set>

#include "design/refusal.hpp"
#include "model/limits.hpp"
#include "model/node.hpp"

namespace iird::model {

/// `name`, `name:3` or `name:3-4`.
struct Endpoint {
  std::string node;
  int first = 0;  ///< counted from 1; 0 for all the node's channels
  int last = 0;

  /// Throws a Refusal.
  static Endpoint parse(std::string_view text);
  std::string text() const;

  bool operator==(const Endpoint&) const = default;
  std::strong_ordering operator<=>(const Endpoint& other) const;
};

struct Route {
  Endpoint from;
  Endpoint to;

  std::string text() const { return from.text() + " -> " + to.text(); }

  bool operator==(const Route&) const = default;
  std::strong_ordering operator<=>(const Route&) const = default;
};

using Nodes = std::map<std::string, Node, std::less<>>;
using Routes = std::set<Route>;

struct Graph {
  Nodes nodes{{"in", Node(NodeType::Input)}, {"out", Node(NodeType::Output)}};
  Routes routes;

  /// Throws a Refusal with the nearest name.
  const Node& node(std::string_view name) const;

  bool usesInput() const;
  bool reachesOutput() const;

  bool operator==(const Graph&) const = default;
};

/// Throws a Refusal unless this can be the name of a node.
void checkNodeName(std::string_view name);

/// The routes of "a -> b -> c".
std::vector<Route> parseChain(std::string_view text);

/// What a graph runs on.
struct Format {
  double rate = kDefaultRate;
  int inputs = 2;
  int outputs = 2;

  bool operator==(const Format&) const = default;
};

}  // namespace iird::model
