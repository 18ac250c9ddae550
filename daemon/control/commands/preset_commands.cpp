// Messages that read or write the whole graph: presets and /reload.
#include "control/controller.hpp"
#include "model/mixing.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

/// A name becomes a file's name, so it can hold nothing that means anything in a path. Pd sends "1" as a number.
std::string presetName(const Request& request, std::size_t index = 0) {
  const protocol::Value& value = request.arguments[index];
  if (protocol::textOf(value) == nullptr) nodes::finiteNumber("a preset's name, if not a string,", value);
  std::string name = protocol::spell(value);
  if (name.empty() || name.size() > kMaxNameLength || name.starts_with('.') || name != protocol::trimmed(name) ||
      name.find_first_of("/\\:") != std::string::npos || protocol::printable(name) != name) {
    refuse(
        "{} is not a preset name: it has 1 to {} bytes, no / \\ : or control characters, and does not start with a "
        "dot",
        protocol::quote(name), kMaxNameLength);
  }
  return name;
}

void save(const Request& request) {
  request.transaction.spend(kFileSteps);
  const std::string name = presetName(request);
  request.transaction.validate();
  request.afterwards([&storage = request.controller.storage(), name, graph = request.transaction.graph()] {
    storage.savePreset(name, graph);
  });
}

/// A preset is a whole graph, which someone who wrote one by hand with a single level may not expect.
void warnIfEmptying(const model::Graph& before, const model::Graph& after, nodes::Warnings& warnings) {
  if ((before.nodes.size() > 2 && after.nodes.size() == 2) || (before.reachesOutput() && !after.reachesOutput())) {
    const auto lost =
        std::ranges::count_if(before.nodes, [&](const auto& entry) { return !after.nodes.contains(entry.first); });
    warnings.push_back(fmt::format("it replaces the whole graph, so it removes {} node{}{}; /undo takes that back",
                                   lost, lost == 1 ? "" : "s",
                                   after.reachesOutput() ? "" : " and leaves no route to out"));
  }
}

model::Graph namedPreset(const Request& request, Storage::Laying laying) {
  request.transaction.spend(kFileSteps);
  nodes::Warnings warnings;
  model::Graph graph = request.controller.storage().loadPreset(presetName(request), request.transaction.graph(),
                                                               request.transaction.format(), laying, warnings);
  request.transaction.warn(std::move(warnings));
  return graph;
}

void merge(const Request& request) {
  request.transaction.merge(namedPreset(request, Storage::Laying::Over), request.timeAt(1));
}

void mix(const Request& request) {
  nodes::Warnings warnings;
  const double share = nodes::withinBounds("X", nodes::finiteNumber("X", request.arguments[2]), {0, 1},
                                           nodes::Range::Clamp, warnings);
  request.transaction.warn(std::move(warnings));
  Transaction& transaction = request.transaction;
  const auto end = [&](std::size_t index) {
    transaction.spend(kFileSteps);
    nodes::Warnings own;
    auto preset = request.controller.storage().presetToMix(presetName(request, index), transaction.graph(),
                                                           transaction.format(), own);
    transaction.warn(std::move(own));
    return preset;
  };
  const auto first = end(0);
  const auto second = end(1);
  transaction.merge(model::mixedInto(transaction.graph(), request.controller.keeper().overrides(),
                                     {*first, *second, share}, transaction.format()),
                    request.timeAt(3));
}

void load(const Request& request) {
  if (request.transaction.occasion().isRepeat()) return;
  nodes::Warnings warnings;
  model::Graph graph = namedPreset(request, Storage::Laying::Instead);
  warnIfEmptying(request.transaction.graph(), graph, warnings);
  const Time time = request.timeAt(1);
  request.transaction.replace(std::move(graph), time);
  request.transaction.hastenAll(time);
  request.transaction.warn(std::move(warnings));
}

void erase(const Request& request) {
  request.transaction.spend(kFileSteps);
  request.afterwards(
      [&storage = request.controller.storage(), name = presetName(request)] { storage.deletePreset(name); });
}

void list(const Request& request) {
  request.transaction.spend(kFileSteps);
  request.afterwards([&storage = request.controller.storage(), client = request.client] {
    for (std::string& name : storage.presets()) client->send({"/preset/list", {std::move(name)}});
  });
  request.replyDone();
}

void reload(const Request& request) {
  if (!nodes::isPress("reload", request.arguments)) return;
  request.transaction.spend(kFileSteps);
  nodes::Warnings warnings;
  Storage::Reloaded reloaded =
      request.controller.storage().reload(request.transaction.graph(), request.transaction.format(), warnings);
  warnIfEmptying(request.transaction.graph(), reloaded.graph, warnings);
  const bool bringsRoutes = std::ranges::any_of(reloaded.graph.routes, [&](const model::Route& route) {
    return !request.transaction.graph().routes.contains(route);
  });
  request.transaction.replace(std::move(reloaded.graph), {});
  // What is still fading out would otherwise play beside them.
  if (bringsRoutes) request.transaction.hastenAll({});
  request.afterwards(std::move(reloaded.adopt));
  request.transaction.warn(std::move(warnings));
}

}  // namespace

std::vector<Command> presetCommands() {
  return {
      {"/preset/save", "NAME", 1, 1, save, true},
      {"/preset/load", "NAME [ms]", 1, 2, load},
      {"/preset/merge", "NAME [ms]", 1, 2, merge},
      {"/preset/mix", "A B X [ms]", 3, 4, mix},
      {"/preset/delete", "NAME", 1, 1, erase, true},
      {"/preset/list", "", 0, 0, list},
      {"/preset", "", 0, 0, list},
      {"/reload", "", 0, 1, reload, true},
  };
}

}  // namespace iird::control
