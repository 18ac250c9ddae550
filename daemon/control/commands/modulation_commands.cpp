// Messages that set and list modulations.
#include "control/commands/node_reports.hpp"
#include "control/controller.hpp"

namespace iird::control {
namespace {

void modulateOne(const Request& request) {
  const model::Modulation modulation =
      model::Modulation::parse(request.textAt(0, "FROM"), request.textAt(1, "NODE.KEY"));
  const model::Graph& graph = request.transaction.graph();
  graph.node(modulation.from);
  graph.node(modulation.node);
  if (request.arguments.size() == 2)
    return request.reply({"/graph/modulate", endsAndDepthOf(modulation, graph.depthOf(modulation))});
  nodes::Warnings warnings;
  const double depth =
      nodes::withinBounds("the depth", nodes::finiteNumber("the depth", request.arguments[2], modulation.unit()),
                          modulation.depths(), nodes::Range::Clamp, warnings);
  request.transaction.warn(std::move(warnings));
  request.transaction.modulate(modulation, depth, request.timeAt(3));
}

void listModulations(const Request& request) {
  request.afterwards([&graph = request.controller.graph(), client = request.client] {
    client->sendLong({graph.modulations.size(),
                      [all = std::vector(graph.modulations.begin(), graph.modulations.end())](std::size_t index) {
                        return std::vector<protocol::Message>{
                            {"/graph/modulations", endsAndDepthOf(all[index].first, all[index].second)}};
                      },
                      graph.modulations.size() * sizeof(model::Modulations::value_type)});
  });
  request.replyDone();
}

}  // namespace

std::vector<Command> modulationCommands() {
  return {{"/graph/modulate", "FROM NODE.KEY [DEPTH [ms]]", 2, 4, overRanges(2, modulateOne)},
          {"/graph/modulations", "", 0, 0, listModulations}};
}

}  // namespace iird::control
