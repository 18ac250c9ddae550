#pragma once

#include "control/edits/graph_diff.hpp"
#include "patch/patcher.hpp"
#include "protocol/patience.hpp"

namespace iird::control {

/// A time in ms that a message may give. Without one a node's own `glide` applies.
using Time = std::optional<double>;

/// How long each of a bundle's edits is to take.
class Timing {
 public:
  struct OfNode {
    Time last;                                       ///< of the last message to it
    std::map<const nodes::Parameter*, Time> clocks;  ///< of each clock that a message set directly
    /// "Go to 100 at once, then glide to 2000" needs its first step too.
    std::optional<std::pair<nodes::Settings, patch::Times>> afterJump;
    bool startsAtOnce = false;  ///< see patch::Times

    patch::Times timesFor(const nodes::Node& node) const;
  };

  void timeNode(const std::string& name, Time time) { nodes_[name].last = time; }
  /// For a node that is replaced whole, so that earlier messages to it no longer count.
  void timeWholeNode(const std::string& name, Time time);
  /// Call it before the node is given the key's new value.
  void timeKey(const std::string& name, const nodes::Node& node, const nodes::Parameter& key, Time time,
               double rate);
  void startAtOnce(const std::string& name) { nodes_[name].startsAtOnce = true; }
  /// Of the routes and modulations from one node to another.
  void timeEdge(const std::string& from, const std::string& to, Time time) { edges_[{from, to}] = time; }
  /// Edges that were given no time share this one, so that those which replace one another cross evenly.
  void timeWiring(double milliseconds) { wiring_ = milliseconds; }
  /// Whatever is still on its way from earlier changes arrives within the time too. Without one, only routes do.
  void hastenAll(Time time) { hastened_ = time; }
  /// The edits come from a preset, the config or the history, and not one by one.
  void markWholesale() { isWholesale_ = true; }

  const std::map<std::string, OfNode, std::less<>>& nodes() const { return nodes_; }
  bool isWholesale() const { return isWholesale_; }
  patch::FadeTimes fadeTimes(const GraphDiff& changes) const;
  /// The times within which all routes, and all nodes, are to arrive, if they are.
  Time routesWithin() const { return hastened_ ? Time(hastened_->value_or(wiring_)) : std::nullopt; }
  Time nodesWithin() const { return hastened_.value_or(std::nullopt); }

  /// Tells the patcher of the edits. The graph and the format must outlive its next commit.
  void send(const GraphDiff& changes, const model::Graph& graph, const model::Format& format,
            patch::Patcher& patcher, const Patience& patience) const;

 private:
  std::map<std::string, OfNode, std::less<>> nodes_;
  std::map<std::pair<std::string, std::string>, Time> edges_;
  double wiring_ = 0;
  std::optional<Time> hastened_;
  bool isWholesale_ = false;
};

}  // namespace iird::control
