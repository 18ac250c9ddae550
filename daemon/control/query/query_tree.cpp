#include "control/query/query_tree.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using Json = nlohmann::ordered_json;
using nodes::ValueKind;

enum Access { kNone, kRead, kWrite, kReadWrite };
// No node has the last four, but a client may ask.
constexpr std::array<std::string_view, 13> kAttributes{
    "FULL_PATH", "CONTENTS", "TYPE", "ACCESS",        "VALUE",    "RANGE",    "DESCRIPTION",
    "UNIT",      "CLIPMODE", "TAGS", "EXTENDED_TYPE", "CRITICAL", "OVERLOADS"};

std::string textOf(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

Json container(const std::string& path, std::string_view label) {
  return {{"FULL_PATH", path}, {"DESCRIPTION", label}, {"ACCESS", kNone}, {"CONTENTS", Json::object()}};
}

Json leaf(const std::string& path, std::string_view label, Access access, const protocol::Value& value) {
  const auto* whole = std::get_if<std::int32_t>(&value);
  const auto number = protocol::numberOf(value);
  Json json{{"FULL_PATH", path},
            {"DESCRIPTION", label},
            {"ACCESS", access},
            {"TYPE", whole != nullptr ? "i"
                     : number         ? "f"
                                      : "s"}};
  if (access != kWrite)
    json["VALUE"].push_back(whole != nullptr ? Json(*whole)
                            : number         ? Json(*number)
                                             : Json(protocol::spell(value)));
  return json;
}

Json button(const std::string& path, std::string_view label) {
  return {{"FULL_PATH", path}, {"DESCRIPTION", label}, {"ACCESS", kWrite}, {"TYPE", "N"}};
}

Json parameterLeaf(const std::string& path, std::string_view label, const nodes::Parameter& row,
                   const protocol::Value& value, double rate) {
  Json json = leaf(path, label, kReadWrite, value);
  if (row.kind == ValueKind::Text) return json;
  Json& range = json["RANGE"].emplace_back();
  if (row.kind == ValueKind::Word) {
    range["VALS"] = row.wordNames();
    return json;
  }
  range = {{"MIN", row.lowest}, {"MAX", row.isFrequency() ? design::highestFrequency(rate) : row.highest}};
  if (json["TYPE"] == "i") range = {{"MIN", static_cast<int>(row.lowest)}, {"MAX", static_cast<int>(row.highest)}};
  json["CLIPMODE"] = {"both"};
  if (!row.unitName().empty())
    json["UNIT"] = {row.unitName() == "dB" ? "gain.db" : "time." + std::string(row.unitName())};
  return json;
}

/// Clients want one number in a leaf, so each edge has its own. A list of sections has no such form.
Json nodeTree(const std::string& name, const nodes::Node& node, const Controller& controller) {
  const double rate = controller.format().rate;
  Json tree = container("/node/" + name, name);
  for (const nodes::Parameter* each : nodes::parameters()) {
    const nodes::Parameter& row = *each;
    if (!node.has(row) || row.kind == ValueKind::Sections) continue;
    const std::string key(row.name());
    const std::string path = fmt::format("/node/{}/{}", name, key);
    const protocol::Values values = node.get(row, rate);
    if (row.kind != ValueKind::Edges) {
      tree["CONTENTS"][key] = parameterLeaf(path, key, row, values[0], rate);
      continue;
    }
    Json& edges = tree["CONTENTS"][key] = container(path, key);
    for (std::size_t number = 1; number <= values.size() && protocol::numberOf(values[0]); ++number) {
      edges["CONTENTS"][std::to_string(number)] = parameterLeaf(
          fmt::format("{}/{}", path, number), fmt::format("{} {}", key, number), row, values[number - 1], rate);
    }
  }
  if (node.type().canBeTriggered) tree["CONTENTS"]["trigger"] = button("/node/" + name + "/trigger", "trigger");
  if (node.type().isLimiter())
    tree["CONTENTS"]["reduction"] = leaf("/node/" + name + "/reduction", "reduction", kRead,
                                         static_cast<float>(controller.readings().reduction(name)));
  return tree;
}

/// `only` is the node that was asked for, if any.
Json nodesTree(const Controller& controller, std::string_view only) {
  const model::Nodes& nodes = controller.graph().nodes;
  Json tree = container("/node", "nodes");
  auto& contents = tree["CONTENTS"].get_ref<Json::object_t&>();
  for (const auto& [name, node] : nodes) {
    if (!only.empty() && name != only) continue;
    const bool full = !only.empty() || nodes.size() <= kMaxNodesInFullTree + 2;
    contents.emplace_back(name, full ? nodeTree(name, node, controller) : container("/node/" + name, name));
  }
  return tree;
}

Json rootTree(const Controller& controller, std::span<const std::string_view> wanted) {
  Json root = container("/", "iird");
  Json& contents = root["CONTENTS"];
  if (wanted.empty() || wanted[0] == "node")
    contents["node"] = nodesTree(controller, wanted.size() > 1 ? wanted[1] : "");
  contents["status"] = container("/status", "status");
  for (const StatusLeaf& each : leavesOf(controller.status())) {
    contents["status"]["CONTENTS"][std::string(each.name)] =
        leaf(fmt::format("/status/{}", each.name), each.name, kRead, each.value);
  }
  contents["preset"] = container("/preset", "presets");
  for (const std::string verb : {"save", "load", "merge", "delete"})
    contents["preset"]["CONTENTS"][verb] = leaf("/preset/" + verb, verb, kWrite, std::string());
  if (!controller.cues().cues().empty()) contents["cue"] = container("/cue", "cues");
  for (const auto& [name, cue] : controller.cues().cues())
    contents["cue"]["CONTENTS"][name] = button("/cue/" + name, name);
  for (const std::string verb : {"reload", "cancel", "undo", "redo"}) contents[verb] = button("/" + verb, verb);
  return root;
}

}  // namespace

QueryAnswer query(const Controller& controller, std::string_view path, std::string_view attribute) {
  if (!attribute.empty() && std::ranges::find(kAttributes, attribute) == kAttributes.end()) {
    return {400, fmt::format("unknown attribute {}{}", protocol::quote(attribute),
                             protocol::suggestion(attribute, {kAttributes.begin(), kAttributes.end()}))};
  }
  auto parts = protocol::split(path, "/");
  std::erase(parts, "");
  const Json root = rootTree(controller, parts);
  const Json* found = &root;
  for (const std::string_view part : parts) {
    if (!found->contains("CONTENTS") || !found->at("CONTENTS").contains(part))
      return {404, fmt::format("there is nothing at {}", protocol::quote(path))};
    found = &found->at("CONTENTS").at(std::string(part));
  }
  if (attribute.empty()) return {200, textOf(*found)};
  if (!found->contains(attribute)) return {204, ""};
  return {200, textOf({{attribute, found->at(std::string(attribute))}})};
}

std::string hostInfo(const std::string& name, int port) {
  Json info{{"NAME", name}, {"OSC_PORT", port}, {"OSC_TRANSPORT", "UDP"}};
  for (const char* extension : {"ACCESS", "VALUE", "RANGE", "DESCRIPTION", "UNIT", "CLIPMODE", "LISTEN",
                                "PATH_ADDED", "PATH_REMOVED", "PATH_CHANGED"}) {
    info["EXTENSIONS"][extension] = true;
  }
  return textOf(info);
}

}  // namespace iird::control
