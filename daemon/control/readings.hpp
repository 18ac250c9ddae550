#pragma once

#include "model/graph.hpp"
#include "patch/patcher.hpp"

namespace iird::control {

/// What nodes are doing at this moment, as against what they are set to. Good until the next commit.
class Readings {
 public:
  Readings(const model::Graph& graph, const patch::Patcher& patcher, double rate)
      : graph_(graph), patcher_(patcher), rate_(rate) {}

  /// Of a limiter, in dB.
  double reduction(const std::string& name) const;
  bool hasEnded(const std::string& name) const;
  /// The node with each parameter where its glide and modulation have it.
  nodes::Node moved(const std::string& name, const nodes::Node& node) const;
  /// With glide and modulation. A modulator's `value` is what it gives, and a file's `position` is where it is.
  protocol::Values now(const std::string& name, const nodes::Node& node, const nodes::Parameter& key) const;

 private:
  engine::Playhead playheadOf(const std::string& name) const;

  const model::Graph& graph_;
  const patch::Patcher& patcher_;
  double rate_;
};

}  // namespace iird::control
