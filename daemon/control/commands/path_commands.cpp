// Messages that ask what the graph does between two channels.
#include "control/commands/node_reports.hpp"
#include "control/controller.hpp"
#include "model/signal_path.hpp"

namespace iird::control {
namespace {

/// The path is found after the bundle, so that it tells what the bundle made of the graph.
void withPath(const Request& request, std::function<void(model::SignalPath)> answer) {
  request.transaction.spend(request.transaction.graph().nodes.size() + request.transaction.graph().routes.size());
  request.afterwards([&controller = request.controller, route = request.route(), answer = std::move(answer)] {
    std::optional<model::SignalPath> path;
    controller.patience.aside([&] {
      path.emplace(controller.graph(), model::resolve(controller.graph(), controller.format()),
                   controller.format().rate, route.from, route.to);
    });
    if (!path->exists()) refuse("no route leads from {} to {}", route.from.text(), route.to.text());
    answer(std::move(*path));
  });
}

void pathResponse(const Request& request) {
  withPath(request, [client = request.client, sweep = sweepAskedBy(request, 2),
                     &patience = request.controller.patience,
                     done = protocol::Message{"/done", {request.message.address}}](const model::SignalPath& path) {
    if (path.size() * sweep.points > kMaxPathWork)
      refuse("this path has {} sections and connections, so at most {} points can be asked for", path.size(),
             kMaxPathWork / path.size());
    std::vector<protocol::Message> pages;
    patience.aside(
        [&] { pages = responsePages("/response", sweep, [&](double hertz) { return path.at(hertz); }); });
    pages.push_back(done);
    constexpr std::size_t kPageBytes = 8000;
    const std::size_t count = pages.size();
    client->sendLong({count, [pages = std::move(pages)](std::size_t index) { return std::vector{pages[index]}; },
                      count * kPageBytes});
  });
}

void pathLatency(const Request& request) {
  withPath(request, [client = request.client, route = request.route()](const model::SignalPath& path) {
    const auto [least, most] = path.latency();
    client->send(
        {"/latency", {route.from.text(), route.to.text(), static_cast<float>(least), static_cast<float>(most)}});
  });
}

}  // namespace

std::vector<Command> pathCommands() {
  return {{"/response", "FROM TO [points [lo hi]]", 2, 5, pathResponse},
          {"/latency", "FROM TO", 2, 2, pathLatency}};
}

}  // namespace iird::control
