// Messages that ask what the graph does between two channels.
#include "control/commands/node_reports.hpp"
#include "control/controller.hpp"
#include "model/signal_path.hpp"

namespace iird::control {
namespace {

enum class Instant { AsSet, Now };

/// The path is found after the bundle, so that it tells what the bundle made of the graph.
void withPath(const Request& request, Instant instant, std::function<void(model::SignalPath)> answer) {
  request.transaction.spend(request.transaction.graph().nodes.size() + request.transaction.graph().routes.size());
  request.afterwards(
      [&controller = request.controller, route = request.route(), instant, answer = std::move(answer)] {
        model::Topology topology;
        controller.patience.aside([&] { topology = model::resolve(controller.graph(), controller.format()); });
        std::optional<model::SignalPath> path;
        const auto find = [&](const model::SignalPath::Moved& moved) {
          path.emplace(controller.graph(), topology, controller.format().rate, route.from, route.to, moved);
        };
        if (instant == Instant::AsSet) {
          controller.patience.aside([&] { find(nullptr); });
        } else {  // only the control thread may ask where a glide is
          find([&](const std::string& name, const nodes::Node& node) {
            controller.patience.breathe();
            return controller.readings().moved(name, node);
          });
        }
        if (!path->exists()) refuse("no route leads from {} to {}", route.from.text(), route.to.text());
        answer(std::move(*path));
      });
}

void pathResponse(const Request& request, Instant instant) {
  const char* address = instant == Instant::Now ? "/response/now" : "/response";
  withPath(
      request, instant,
      [address, client = request.client, sweep = sweepAskedBy(request, 2), &patience = request.controller.patience,
       done = protocol::Message{"/done", {request.message.address}}](const model::SignalPath& path) {
        if (path.size() * sweep.points > kMaxPathWork)
          refuse("this path has {} sections and connections, so at most {} points can be asked for", path.size(),
                 kMaxPathWork / path.size());
        std::vector<protocol::Message> pages;
        patience.aside(
            [&] { pages = responsePages(address, sweep, [&](double hertz) { return path.at(hertz); }); });
        pages.push_back(done);
        constexpr std::size_t kPageBytes = 8000;
        const std::size_t count = pages.size();
        client->sendLong({count,
                          [pages = std::move(pages)](std::size_t index) { return std::vector{pages[index]}; },
                          count * kPageBytes});
      });
}

void pathLatency(const Request& request) {
  withPath(
      request, Instant::AsSet, [client = request.client, route = request.route()](const model::SignalPath& path) {
        const auto [least, most] = path.latency();
        client->send({"/latency",
                      {route.from.text(), route.to.text(), static_cast<float>(least), static_cast<float>(most)}});
      });
}

}  // namespace

std::vector<Command> pathCommands() {
  return {{"/response", "FROM TO [points [lo hi]]", 2, 5,
           [](const Request& request) { pathResponse(request, Instant::AsSet); }},
          {"/response/now", "FROM TO [points [lo hi]]", 2, 5,
           [](const Request& request) { pathResponse(request, Instant::Now); }},
          {"/latency", "FROM TO", 2, 2, pathLatency}};
}

}  // namespace iird::control
