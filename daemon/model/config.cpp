#include "model/config.hpp"

#include "model/setup_reader.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;

class ConfigReader {
 public:
  ConfigReader(std::string_view bytes, const std::filesystem::path& file, const Surroundings& surroundings)
      : surroundings_(surroundings),
        home_(std::filesystem::absolute(file).parent_path()),
        toml_(bytes, file.string(), config_.warnings) {
    config_.setup.folders = {home_, home_ / "presets"};
  }

  Config read() {
    TomlReader::Fields fields = setupFields(toml_, home_, config_.setup);
    fields.emplace(fields.begin(), "version", readVersion);
    fields.emplace_back("nodes", [&](Value table) {
      toml_.entries(table, "nodes", [&](auto name, Value node) { readNode(name, node); });
    });
    fields.emplace_back("graph", [&](Value table) {
      toml_.fields(table, "graph", {{"routes", [&](Value list) { readRoutes(list); }}});
    });
    toml_.fields(toml_.root(), "", fields);
    checkWiring();
    return std::move(config_);
  }

 private:
  static void readVersion(Value value) {
    const int version = integerIn("version", value, 1, 1e6);
    if (version > kConfigVersion)
      refuse("this file has format version {}, and this iird reads up to {}; upgrade iird", version,
             kConfigVersion);
  }

  double rate() const { return surroundings_.rate.value_or(config_.setup.audio.rate.value_or(kDefaultRate)); }

  void readNode(std::string_view name, Value table) {
    checkNodeName(name);
    if (config_.graph.nodes.size() > kMaxNodes + 2) refuse("a graph has at most {} nodes", kMaxNodes);
    Node& node = config_.graph.nodes[std::string(name)];
    const std::string subject = fmt::format("node '{}'", name);
    std::vector<Key> keys;
    toml_.entries(table, fmt::format("nodes.{}", name), [&](std::string_view key, Value value) {
      toml_.at(value, subject, [&](Warnings& warnings) {
        const Parameter& row = parameterNamed(key);
        if (std::ranges::find(keys, row.key) != keys.end()) refuse("{} is given twice", row.name());
        keys.push_back(row.key);
        node.set(row, flattened(row.name(), value), rate(), Range::Refuse, warnings);
      });
    });
    toml_.at(table, subject, [&](Warnings& warnings) {
      if (!isPort(node.type()) && std::ranges::find(keys, Key::Type) == keys.end())
        refuse("it needs a type, such as type = \"lowpass\"");
      checkDescription(keys);
      surroundings_.lenient ? node.adapt(rate(), warnings) : node.settle(rate(), warnings);
      if (node.type() == NodeType::File && surroundings_.probe)
        node.fileChannels = surroundings_.probe(config_.setup.folders.media, node.file());
    });
  }

  void readRoutes(Value list) {
    for (const toml::node* item : itemsOf(list)) {
      toml_.at(*item, "", [&](Warnings&) {
        for (const Route& route : parseChain(stringOf("a route", *item))) {
          config_.graph.routes.insert(route);
          sources_.emplace(route, item);
        }
      });
    }
  }

  void checkWiring() {
    const AudioConfig& audio = config_.setup.audio;
    const auto inputs = surroundings_.inputs ? surroundings_.inputs : audio.inputs;
    const auto outputs = surroundings_.outputs ? surroundings_.outputs : audio.outputs;
    try {
      config_.format =
          widened(config_.graph, {rate(), inputs.value_or(2), outputs.value_or(surroundings_.usualOutputs)},
                  {!inputs, !outputs});
    } catch (const Refusal& refusal) {
      const auto* ofRoute = dynamic_cast<const RouteRefusal*>(&refusal);
      toml_.at(ofRoute != nullptr ? *sources_.at(ofRoute->route) : toml_.root(), "",
               [&](Warnings&) { throw Refusal(refusal); });
    }
  }

  const Surroundings& surroundings_;
  std::filesystem::path home_;
  Config config_;
  TomlReader toml_;
  std::map<Route, const toml::node*> sources_;
};

}  // namespace

Config parseConfig(std::string_view bytes, const std::filesystem::path& file, const Surroundings& surroundings) {
  return ConfigReader(bytes, file, surroundings).read();
}

std::string readConfig(const std::filesystem::path& file) {
  try {
    return protocol::readFile(file);
  } catch (const std::runtime_error& error) {
    throw Refusal(error.what());
  }
}

Config loadConfig(const std::filesystem::path& file, const Surroundings& surroundings) {
  return parseConfig(readConfig(file), file, surroundings);
}

}  // namespace iird::model
