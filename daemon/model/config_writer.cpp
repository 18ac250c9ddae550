#include <fmt/format.h>

#include "model/config.hpp"

namespace iird::model {
namespace {

/// Names of files have no control characters, so only these two need escaping.
std::string tomlOf(const protocol::Value& value) {
  const std::string* text = protocol::textOf(value);
  if (text == nullptr) return protocol::spell(value);
  std::string quoted = "\"";
  for (const char letter : *text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter;
  }
  return quoted + '"';
}

std::string listOf(Arguments values) {
  std::string list;
  for (const auto& value : values) list += (list.empty() ? "[" : ", ") + tomlOf(value);
  return list + "]";
}

std::string tomlOf(const Parameter& row, Arguments values) {
  if (row.kind != ValueKind::Sections) return values.size() == 1 ? tomlOf(values[0]) : listOf(values);
  std::string rows = "[\n";
  for (; !values.empty(); values = values.subspan(6)) rows += "  " + listOf(values.first(6)) + ",\n";
  return rows + "]";
}

}  // namespace

std::string writeGraph(const Graph& graph) {
  std::string text = fmt::format("version = {}\n", kConfigVersion);
  for (const auto& [name, node] : graph.nodes) {
    const auto settings = node.saved();
    if (!settings.empty()) text += fmt::format("\n[nodes.{}]\n", name);
    for (const auto& [key, values] : settings)
      text += fmt::format("{} = {}\n", parameter(key).name(), tomlOf(parameter(key), values));
  }
  text += "\n[graph]\nroutes = [\n";
  for (const Route& route : graph.routes) text += fmt::format("  \"{}\",\n", route.text());
  return text + "]\n";
}

}  // namespace iird::model
