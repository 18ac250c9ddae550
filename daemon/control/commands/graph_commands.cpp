// Messages under /graph.
#include "control/commands/node_reports.hpp"
#include "control/controller.hpp"

namespace iird::control {
namespace {

void add(const Request& request) {
  const std::string& name = request.textAt(0, "NAME");
  request.transaction.add(name, {});
  request.transaction.set(name, nodes::kType, request.arguments.subspan(1, 1), {});
  setMany(request, name, request.arguments.subspan(2));
}

void listRoutes(const Request& request, bool held) {
  request.afterwards([&graph = request.controller.graph(), client = request.client, held] {
    const model::Routes& routes = held ? graph.held.routes : graph.routes;
    client->sendLong({routes.size(),
                      [all = std::vector(routes.begin(), routes.end()), held](std::size_t index) {
                        protocol::Message page{held ? "/graph/held" : "/graph/routes", endsAndGainOf(all[index])};
                        if (all[index].isPlain()) page.arguments.resize(2);
                        return std::vector{page};
                      },
                      routes.size() * sizeof(model::Route)});
  });
  request.replyDone();
}

void listWidths(const Request& request) {
  request.transaction.spend(request.transaction.graph().nodes.size() + request.transaction.graph().routes.size());
  request.afterwards([&controller = request.controller, client = request.client] {
    std::vector<model::Topology::Node> nodes;
    controller.patience.aside([&] { nodes = model::resolve(controller.graph(), controller.format()).nodes; });
    const std::size_t count = nodes.size();
    client->sendLong(
        {count,
         [nodes = std::move(nodes)](std::size_t index) {
           return std::vector<protocol::Message>{{"/graph/widths", {nodes[index].name, nodes[index].width}}};
         },
         count * (sizeof(model::Topology::Node) + kMaxNameLength)});
  });
  request.replyDone();
}

/// `part` is a position in endsAndGainOf().
void tellGain(const Request& request, const char* address, std::size_t part) {
  request.afterwards(
      [&graph = request.controller.graph(), client = request.client, ends = request.route(), address, part] {
        const std::vector<model::Route> meant = graph.routesMeantBy(ends);
        client->sendLong({meant.size(),
                          [=](std::size_t index) {
                            const protocol::Values all = endsAndGainOf(meant[index]);
                            return std::vector<protocol::Message>{{address, {all[0], all[1], all[part]}}};
                          },
                          meant.size() * sizeof(model::Route)});
      });
}

void levelOfRoute(const Request& request) {
  if (request.arguments.size() == 2) return tellGain(request, "/graph/level", 2);
  nodes::Warnings warnings;
  const double level =
      nodes::withinBounds("level", nodes::finiteNumber("level", request.arguments[2], nodes::kLevel.unit),
                          nodes::kLevel.bounds(), nodes::Range::Clamp, warnings);
  request.transaction.warn(std::move(warnings));
  request.transaction.setGain(request.route(), level, {}, request.timeAt(3));
}

void polarityOfRoute(const Request& request) {
  if (request.arguments.size() == 2) return tellGain(request, "/graph/invert", 3);
  request.transaction.setGain(request.route(), {}, nodes::switchValue("invert", request.arguments[2]),
                              request.timeAt(3));
}

}  // namespace

std::vector<Command> graphCommands() {
  using R = const Request&;
  return {
      {"/graph/add", "NAME TYPE [KEY value...]", 2, kAnyNumber, overRanges(1, add)},
      {"/graph/remove", "NAME [ms]", 1, 2,
       overRanges(1, [](R request) { request.transaction.remove(request.textAt(0, "NAME"), request.timeAt(1)); })},
      {"/graph/connect", "FROM TO [ms]", 2, 3,
       overRanges(2, [](R request) { request.transaction.connect(request.route(), request.timeAt(2)); })},
      {"/graph/disconnect", "FROM TO [ms]", 2, 3,
       overRanges(2, [](R request) { request.transaction.disconnect(request.route(), request.timeAt(2)); })},
      {"/graph/level", "FROM TO [dB [ms]]", 2, 4, overRanges(2, levelOfRoute)},
      {"/graph/invert", "FROM TO [switch [ms]]", 2, 4, overRanges(2, polarityOfRoute)},
      {"/graph/routes", "", 0, 0, [](R request) { listRoutes(request, false); }},
      {"/graph", "", 0, 0, [](R request) { listRoutes(request, false); }},
      {"/graph/widths", "", 0, 0, listWidths},
      {"/graph/held", "", 0, 0, [](R request) { listRoutes(request, true); }},
  };
}

}  // namespace iird::control
