#pragma once

#include "model/footprint.hpp"
#include "model/graph.hpp"

namespace iird::model {

/// A fault that belongs to one route.
class RouteRefusal : public Refusal {
 public:
  RouteRefusal(const Route& faulty, const std::string& cause)
      : Refusal(fmt::format("route {}: {}", faulty.text(), cause)), route(faulty) {}

  Route route;
};

class ModulationRefusal : public Refusal {
 public:
  ModulationRefusal(const Modulation& faulty, const std::string& cause)
      : Refusal(fmt::format("modulation {}: {}", faulty.text(), cause)), modulation(faulty) {}

  Modulation modulation;
};

/// Whether `in` and `out` may be wider than the format says, if routes need that.
struct Growth {
  bool inputs = false;
  bool outputs = false;
};

/// Works out every node's width and every route's channels. Throws a Refusal for an unknown node, a cycle,
/// widths that do not fit, or a graph past its limits.
Topology resolve(const Graph& graph, const Format& format, Growth growth = {});

/// What resolve() finds, before it refuses a graph for its widths or its size.
struct Survey {
  struct Misfit {
    RouteRefusal refusal;
    bool lacksEnd;  ///< it names channels that its end does not have
  };

  Topology topology;
  std::vector<Misfit> misfits;
  Footprint total;
};
Survey surveyOf(const Graph& graph, const Format& format, Growth growth);

/// The format with `in` and `out` grown as far as the graph needs and `growth` allows.
Format widened(const Graph& graph, Format format, Growth growth);

}  // namespace iird::model
