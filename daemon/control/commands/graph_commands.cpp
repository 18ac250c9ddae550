// Messages under /graph.
#include "control/controller.hpp"

namespace iird::control {
namespace {

model::Route routeOf(const Request& request) {
  return {model::Endpoint::parse(request.textAt(0, "FROM")), model::Endpoint::parse(request.textAt(1, "TO"))};
}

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
                        return std::vector<protocol::Message>{{held ? "/graph/held" : "/graph/routes",
                                                               {all[index].from.text(), all[index].to.text()}}};
                      },
                      routes.size() * sizeof(model::Route)});
  });
  request.replyDone();
}

}  // namespace

std::vector<Command> graphCommands() {
  using R = const Request&;
  return {
      {"/graph/add", "NAME TYPE [KEY value...]", 2, kAnyNumber, add},
      {"/graph/remove", "NAME [ms]", 1, 2,
       [](R request) { request.transaction.remove(request.textAt(0, "NAME"), request.timeAt(1)); }},
      {"/graph/connect", "FROM TO [ms]", 2, 3,
       [](R request) { request.transaction.connect(routeOf(request), request.timeAt(2)); }},
      {"/graph/disconnect", "FROM TO [ms]", 2, 3,
       [](R request) { request.transaction.disconnect(routeOf(request), request.timeAt(2)); }},
      {"/graph/routes", "", 0, 0, [](R request) { listRoutes(request, false); }},
      {"/graph", "", 0, 0, [](R request) { listRoutes(request, false); }},
      {"/graph/held", "", 0, 0, [](R request) { listRoutes(request, true); }},
  };
}

}  // namespace iird::control
