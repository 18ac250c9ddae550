// Messages that read or write the whole graph: presets and /reload.
#include "control/controller.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

/// What reading or writing a file counts as, in Transaction::spend().
constexpr std::size_t kFileSteps = 50000;

/// A name becomes a file's name, so it can hold nothing that means anything in a path. Pd sends "1" as a number.
std::string presetName(const Request& request) {
  const protocol::Value& value = request.arguments[0];
  if (protocol::textOf(value) == nullptr) model::finiteNumber("a preset's name, if not a string,", value);
  std::string name = protocol::spell(value);
  if (name.empty() || name.size() > model::kMaxNameLength || name.starts_with('.') ||
      name != protocol::trimmed(name) || name.find_first_of("/\\:") != std::string::npos ||
      protocol::printable(name) != name) {
    refuse(
        "{} is not a preset name: it has 1 to {} bytes, no / \\ : or control characters, and does not start with a "
        "dot",
        protocol::quote(name), model::kMaxNameLength);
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

void load(const Request& request) {
  request.transaction.spend(kFileSteps);
  model::Warnings warnings;
  model::Graph graph =
      request.controller.storage().loadPreset(presetName(request), request.transaction.format(), warnings);
  const Transaction::Time time = request.timeAt(1);
  request.transaction.replace(std::move(graph), time);
  request.transaction.hasten(time);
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
  // A button sends 1 and then 0.
  if (!request.arguments.empty() && !model::switchValue("reload", request.arguments[0])) return;
  request.transaction.spend(kFileSteps);
  model::Warnings warnings;
  Storage::Reloaded reloaded = request.controller.storage().reload(request.transaction.format(), warnings);
  request.transaction.replace(std::move(reloaded.graph), {});
  request.afterwards(std::move(reloaded.adopt));
  request.transaction.warn(std::move(warnings));
}

}  // namespace

std::vector<Command> presetCommands() {
  return {
      {"/preset/save", "NAME", 1, 1, save},
      {"/preset/load", "NAME [ms]", 1, 2, load},
      {"/preset/delete", "NAME", 1, 1, erase},
      {"/preset/list", "", 0, 0, list},
      {"/preset", "", 0, 0, list},
      {"/reload", "", 0, 1, reload},
  };
}

}  // namespace iird::control
