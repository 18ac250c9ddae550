#pragma once

#include "design/response.hpp"
#include "model/wiring.hpp"

namespace iird::model {

/// All the ways from one channel of a graph to another, as one linear filter. It begins at the input of its first
/// node and ends at the output of its last. Limiters count as below their thresholds. It keeps nothing of the
/// graph.
class SignalPath {
 public:
  using Moved = std::function<Node(const std::string& name, const Node& node)>;

  /// A bare name stands for channel 1. Throws a Refusal for a channel that is not there. `moved` gives the node
  /// that is to count in the place of one on the path.
  SignalPath(const Graph& graph, const Topology& topology, double rate, const Endpoint& from, const Endpoint& to,
             const Moved& moved = nullptr);

  /// Whether any way leads there.
  bool exists() const { return !steps_.empty(); }
  /// Sections and connections, each of which is worked out for every point.
  std::size_t size() const { return size_; }

  /// In ms: the least and the most that delays and limiters hold the sound back on any way.
  std::array<double, 2> latency() const;
  design::ResponsePoint at(double frequency) const;

 private:
  struct Stage {
    std::vector<design::Section> sections;
    double gain = 1;
    double frames = 0;
    double fractionMs = 0;  ///< of a delay, that is in its sections
  };
  /// One channel of one node.
  struct Step {
    std::size_t stage;
    std::vector<std::pair<std::size_t, double>> inputs;  ///< earlier steps, with their gains
  };

  static Stage stageOf(const Node& node, double rate);
  design::Complex responseAt(double frequency) const;

  double rate_;
  std::vector<Stage> stages_;
  std::vector<Step> steps_;
  std::size_t size_ = 0;
};

/// A warning for each node from which one way to `out` has a limiter, and another has nothing to make up for its
/// delay.
Warnings branchesOutOfStep(const Graph& graph, const Format& format);

/// A warning for each output that adds up several limited channels, and so can pass the limit of each.
Warnings limitsThatAddUp(const Graph& graph, const Format& format);

}  // namespace iird::model
