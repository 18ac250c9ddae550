#include "model/graph_reader.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;

protocol::Values spreadValues(const Parameter& key, Value from, Value to, double share) {
  if (key.kind != ValueKind::Number && key.kind != ValueKind::Integer && key.kind != ValueKind::Edges)
    refuse("{} is no number, so it cannot be spread; write {{ each = [...] }}", key.name());
  protocol::Values values = flattened(key.name(), from);
  const protocol::Values last = flattened(key.name(), to);
  if (values.size() != last.size()) refuse("from and to need equally many numbers");
  for (std::size_t index = 0; index < values.size(); ++index) {
    const double start = finiteNumber(key.name(), values[index], key.unit);
    const double end = finiteNumber(key.name(), last[index], key.unit);
    if (key.logarithmic && (start <= 0 || end <= 0)) refuse("{} needs to be above 0", key.name());
    const double number = key.between(start, end, share);
    values[index] = key.kind == ValueKind::Integer ? std::round(number) : number;
  }
  return values;
}

}  // namespace

protocol::Values valuesAtStep(const TomlReader& toml, const Parameter& key, Value value, const Stepping& stepping,
                              std::size_t step) {
  if (!value.is_table()) return flattened(key.name(), value);
  if (!stepping.hasRanges())
    refuse("{} cannot be a table, unless the name has a range such as \"band{{1..8}}\"", key.name());
  const toml::node* from = nullptr;
  const toml::node* to = nullptr;
  const toml::node* each = nullptr;
  toml.fields(value, key.name(),
              {{"from", [&](Value given) { from = &given; }},
               {"to", [&](Value given) { to = &given; }},
               {"each", [&](Value given) { each = &given; }}});
  if (each != nullptr ? from != nullptr || to != nullptr : from == nullptr || to == nullptr)
    refuse("{} needs {{ from = ..., to = ... }} or {{ each = [...] }}", key.name());
  if (each == nullptr)
    return spreadValues(key, *from, *to,
                        static_cast<double>(step) / std::max(static_cast<double>(stepping.count()) - 1, 1.0));
  const std::size_t given = each->is_array() ? each->as_array()->size() : 1;
  if (given != stepping.count()) refuse("{} has {} values for {} steps", key.name(), given, stepping.count());
  return flattened(key.name(), each->is_array() ? *each->as_array()->get(step) : *each);
}

/// Entries may repeat one another, so the limits of a graph do not bound the work.
Stepping GraphReader::steppingOf(const std::vector<std::string_view>& texts) {
  constexpr std::size_t kMostBytes = std::size_t{16} << 20U;
  Stepping stepping(texts);
  for (const std::string_view text : texts) expandedBytes_ += (stepping.count() - 1) * text.size();
  if (expandedBytes_ > kMostBytes) refuse("the ranges come to more than 16 MiB of text");
  return stepping;
}

/// One that was in the graph before this file gives way.
void GraphReader::addRoute(const Route& route, Value source, Routes& routes) {
  patience_.breathe();
  if (const Route* earlier = routes.find(route);
      earlier != nullptr && *earlier != route && routeSources_.contains(*earlier))
    refuse("the route {} is given twice, with different levels or polarities", route.text());
  routes.erase(route);
  routes.insert(route);
  if (routes.size() > kMaxRoutes) refuse("a graph has at most {} routes", kMaxRoutes);
  routeSources_.emplace(route, &source);
}

void GraphReader::readRouteTable(Value table, Routes& routes) {
  std::string from;
  std::string to;
  const toml::node* level = nullptr;
  bool invert = false;
  toml_.fields(table, "graph.routes",
               {{"from", [&](Value value) { from = stringOf("from", value); }},
                {"to", [&](Value value) { to = stringOf("to", value); }},
                {"level", [&](Value value) { level = &value; }},
                {"invert", [&](Value value) { invert = flagOf("invert", value); }}});
  if (from.empty() || to.empty())
    refuse(R"(a route needs from and to, as in {{ from = "in:1", to = "out:3", level = -6 }})");
  const Stepping stepping = steppingOf({from, to});
  for (std::size_t step = 0; step < stepping.count(); ++step) {
    Route route{Endpoint::parse(Stepping::at(from, step)), Endpoint::parse(Stepping::at(to, step)), 0, invert};
    if (level != nullptr)
      route.level =
          oneNumberIn("level", valuesAtStep(toml_, kLevel, *level, stepping, step), kLevel.bounds(), kLevel.unit);
    addRoute(route, table, routes);
  }
}

void GraphReader::readRoutes(Value list, Routes& routes) {
  for (const toml::node* item : itemsOf(list)) {
    toml_.at(*item, "", [&](Warnings&) {
      if (item->is_table()) return readRouteTable(*item, routes);
      const std::string chain = stringOf("a route", *item);
      const Stepping stepping = steppingOf({chain});
      for (std::size_t step = 0; step < stepping.count(); ++step) {
        for (const Route& route : parseChain(Stepping::at(chain, step))) addRoute(route, *item, routes);
      }
    });
  }
}

void GraphReader::readModulation(Value table) {
  constexpr const char* kForm = R"(a modulation is written { from = "drift", to = "lp.freq", depth = 1 })";
  if (!table.is_table()) throw Refusal(kForm);
  std::string from;
  std::string to;
  const toml::node* depth = nullptr;
  toml_.fields(table, "graph.modulations",
               {{"from", [&](Value value) { from = stringOf("from", value); }},
                {"to", [&](Value value) { to = stringOf("to", value); }},
                {"depth", [&](Value value) { depth = &value; }}});
  if (from.empty() || to.empty() || depth == nullptr) throw Refusal(kForm);
  const Stepping stepping = steppingOf({from, to});
  for (std::size_t step = 0; step < stepping.count(); ++step) {
    patience_.breathe();
    const Modulation modulation = Modulation::parse(Stepping::at(from, step), Stepping::at(to, step));
    const Parameter row{.names = {"depth"}, .unit = modulation.unit(), .index = 0};
    const double amount =
        oneNumberIn("depth", valuesAtStep(toml_, row, *depth, stepping, step), modulation.depths(), row.unit);
    if (!modulationSources_.emplace(modulation, &table).second)
      refuse("the modulation {} is given twice", modulation.text());
    graph_.setDepth(modulation, amount);
    if (modulationSources_.size() > kMaxModulations) refuse("a graph has at most {} modulations", kMaxModulations);
  }
}

void GraphReader::read(Value table) {
  const auto readModulations = [&](Value list) {
    for (const toml::node* item : itemsOf(list)) toml_.at(*item, "", [&](Warnings&) { readModulation(*item); });
  };
  toml_.fields(table, "graph",
               {{"routes", [&](Value list) { readRoutes(list, graph_.routes); }},
                {"held", [&](Value list) { readRoutes(list, graph_.held.routes); }},
                {"modulations", readModulations}});
}

const toml::node& GraphReader::sourceOf(const Refusal& refusal) const {
  const auto found = [&](const auto& sources, const auto& subject) -> Value {
    return sources.contains(subject) ? *sources.at(subject) : toml_.root();
  };
  if (const auto* ofRoute = dynamic_cast<const RouteRefusal*>(&refusal))
    return found(routeSources_, ofRoute->route);
  const auto* ofModulation = dynamic_cast<const ModulationRefusal*>(&refusal);
  return ofModulation != nullptr ? found(modulationSources_, ofModulation->modulation) : toml_.root();
}

}  // namespace iird::model
