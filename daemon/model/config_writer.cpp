#include <fmt/format.h>

#include "model/config.hpp"
#include "model/toml_writer.hpp"

namespace iird::model {
namespace {

std::string valueText(const Parameter& row, Arguments values) {
  if (row.kind != ValueKind::Sections) return values.size() == 1 ? tomlOf(values[0]) : tomlOf(values);
  std::string rows = "[\n";
  for (; !values.empty(); values = values.subspan(6)) rows += "  " + tomlOf(values.first(6)) + ",\n";
  return rows + "]";
}

void writeNodes(const Nodes& nodes, std::string& text) {
  for (const auto& [name, node] : nodes) {
    const auto settings = node.saved();
    if (!settings.empty()) text += fmt::format("\n[nodes.{}]\n", name);
    for (const auto& [key, values] : settings) text += writeSetting(*key, values) + '\n';
  }
}

void writeRoutes(std::string_view key, const Routes& routes, std::string& text) {
  text += fmt::format("{} = [\n", key);
  for (const Route& route : routes) text += fmt::format("  {},\n", writeRoute(route));
  text += "]\n";
}

}  // namespace

std::string writeRoute(const Route& route) {
  if (route.isPlain()) return tomlOf(route.text());
  return fmt::format("{{ from = {}, to = {}{}{} }}", tomlOf(route.from.text()), tomlOf(route.to.text()),
                     route.level != 0 ? ", level = " + tomlOf(route.level) : "",
                     route.invert ? ", invert = true" : "");
}

std::string writeModulation(const Modulation& modulation, double depth) {
  return fmt::format("{{ from = {}, to = {}, depth = {} }}", tomlOf(modulation.from), tomlOf(modulation.target()),
                     tomlOf(depth));
}

std::string writeSetting(const Parameter& key, Arguments values) {
  return fmt::format("{} = {}", key.name(), valueText(key, values));
}

std::string writeGraph(const Graph& graph, std::string_view setup) {
  std::string text = fmt::format("version = {}\n{}", kConfigVersion, setup);
  writeNodes(graph.nodes, text);
  writeNodes(graph.held.nodes, text);
  text += "\n[graph]\n";
  writeRoutes("routes", graph.routes, text);
  if (!graph.held.routes.empty()) writeRoutes("held", graph.held.routes, text);
  if (graph.modulations.empty()) return text;
  text += "modulations = [\n";
  for (const auto& [modulation, depth] : graph.modulations)
    text += fmt::format("  {},\n", writeModulation(modulation, depth));
  return text + "]\n";
}

}  // namespace iird::model
