// Messages about the sound files in the media folder.
#include "control/controller.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

void listMedia(const Request& request) {
  request.transaction.spend(kFileSteps);
  request.afterwards([&storage = request.controller.storage(), client = request.client] {
    for (std::string& name : storage.soundFiles()) client->send({"/media/list", {std::move(name)}});
  });
  request.replyDone();
}

void tellLength(const Request& request) {
  request.transaction.spend(kFileSteps);
  request.afterwards(
      [&storage = request.controller.storage(), client = request.client, name = request.textAt(0, "FILE")] {
        const auto length = static_cast<float>(storage.millisecondsOf(name));
        client->send({"/media/length", {protocol::printable(name), length}});
      });
}

void listMissing(const Request& request) {
  request.transaction.spend(request.transaction.graph().nodes.size());
  request.afterwards([&controller = request.controller, client = request.client] {
    for (const auto& [name, node] : controller.graph().nodes) {
      const std::string fault = node.needsFile() ? controller.storage().faultOf(node.file()) : "";
      if (!fault.empty()) client->send({"/media/missing", {name, protocol::printable(fault)}});
    }
  });
  request.replyDone();
}

}  // namespace

std::vector<Command> mediaCommands() {
  return {{"/media/list", "", 0, 0, listMedia, true},
          {"/media/length", "FILE", 1, 1, tellLength, true},
          {"/media/missing", "", 0, 0, listMissing, true}};
}

}  // namespace iird::control
