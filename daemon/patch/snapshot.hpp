#pragma once

#include "model/modulations.hpp"
#include "model/topology.hpp"
#include "patch/running_voice.hpp"

namespace iird::patch {

struct RunningGraph;

/// How the running graph differs at one moment from the graph that was asked for: all that is on its way, and all
/// that is still heard although it has been removed. With it, another patcher goes on from that moment.
struct Snapshot {
  /// What is over within this time counts as over.
  static constexpr double kShortMs = 100;

  using Line = Course::Rest;
  struct Crossfade {
    nodes::Node before;
    Line progress;  ///< towards 1
  };
  /// A node that has been removed or doubled.
  struct Leaving {
    nodes::Node node;
    int width;
    bool hasBeenReplaced;
    std::optional<std::array<double, 2>> loudest;  ///< as in FormerNode, if it was doubled
  };
  struct Ends {
    std::string from;
    model::Span fromSpan;
    std::string to;
    model::Span toSpan;

    auto operator<=>(const Ends&) const = default;
  };
  /// As in RunningRoute.
  struct Route {
    Line heard;
    double gain;
    double openGain;
    bool isKeptOpen;
  };

  /// Several nodes may have had one name, so each that is leaving goes by a label: that name, a space and a number.
  /// The numbers count from 0.
  std::map<std::string, Leaving> leaving;
  std::map<std::pair<std::string, const nodes::Parameter*>, Line> values;  ///< by node and clock
  std::map<std::string, Crossfade> crossfades;
  std::map<Ends, Route> routes;
  std::map<model::Modulation, Line> depths;

  /// The labels are numbered from `firstNumber`.
  static Snapshot of(const RunningGraph& graph, Frame frame, double rate, std::size_t firstNumber);
  static std::string nameIn(const std::string& label) { return label.substr(0, label.rfind(' ')); }

  bool isEmpty() const { return values.empty() && crossfades.empty() && routes.empty() && depths.empty(); }
  /// Takes from the other whatever this one does not have. No label may be in both.
  void merge(Snapshot other);
  /// Holds its nodes to the limits of a new rate.
  void adapt(double rate);
};

}  // namespace iird::patch
