#include "control/query/query_listener.hpp"

#include <nlohmann/json.hpp>
#include <utility>

#include "design/refusal.hpp"
#include "protocol/codec.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using Json = nlohmann::ordered_json;

template <typename Sorted>
void eraseBelow(Sorted& entries, const std::string& path) {
  entries.erase(entries.lower_bound(path + '/'), entries.lower_bound(path + char{'/' + 1}));
}

}  // namespace

void QueryListener::command(std::string_view json) {
  constexpr std::size_t kLongestCommand = 1024;
  const Json parsed = json.size() > kLongestCommand ? Json() : Json::parse(json, nullptr, false);
  const auto field = [&](const char* name) {
    return parsed.contains(name) && parsed[name].is_string() ? parsed[name].get<std::string>() : "";
  };
  const std::string verb = field("COMMAND");
  const std::string path = field("DATA");
  if ((verb != "LISTEN" && verb != "IGNORE") || !path.starts_with('/')) {
    refuse(R"(a command is {{"COMMAND": "LISTEN" or "IGNORE", "DATA": "/path"}}, in at most {} bytes)",
           kLongestCommand);
  }
  if (verb == "IGNORE") {
    paths_.erase(path);
  } else if (paths_.size() < kMaxPaths) {
    paths_.insert(path);
  } else {
    refuse("one client can listen to at most {} paths", kMaxPaths);
  }
}

void QueryListener::notify(const char* command, const std::string& path) const {
  deliver_(Json{{"COMMAND", command}, {"DATA", path}}.dump(), true);
}

void QueryListener::send(std::string_view packet) {
  const std::string_view address = packet.substr(0, packet.find('\0'));
  const auto message = [&] { return protocol::decode(packet).at(0).messages.at(0); };
  if (address == "/changed/add" || address == "/changed/remove") {
    const std::string path = "/node/" + protocol::spell(message().arguments.at(0));
    if (address == "/changed/remove") eraseBelow(paths_, path);
    eraseBelow(edgeCounts_, path);
    notify(address == "/changed/add" ? "PATH_ADDED" : "PATH_REMOVED", path);
    notify("PATH_CHANGED", "/node");
  } else if (address.starts_with("/node/") &&
             (address.ends_with("/pass") || address.ends_with("/stop") || address.ends_with("/band"))) {
    passEdges(message());
  }
  if (paths_.contains(address)) deliver_(packet, false);
}

void QueryListener::passEdges(const protocol::Message& edges) {
  const std::size_t count = protocol::numberOf(edges.arguments.at(0)) ? edges.arguments.size() : 0;
  if (!edges.address.ends_with("/band")) {
    const auto [known, fresh] = edgeCounts_.emplace(edges.address, count);
    if (fresh || std::exchange(known->second, count) != count) notify("PATH_CHANGED", edges.address);
  }
  for (std::size_t index = 0; index < count; ++index) {
    const std::string path = fmt::format("{}/{}", edges.address, index + 1);
    if (paths_.contains(path)) deliver_(protocol::encode(protocol::Message{path, {edges.arguments[index]}}), false);
  }
}

}  // namespace iird::control
