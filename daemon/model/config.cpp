#include "model/config.hpp"

#include "model/foreign_format.hpp"
#include "model/graph_reader.hpp"
#include "model/setup_reader.hpp"
#include "nodes/placement.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;

/// The same for every way of writing a value that has been accepted, and at every rate.
std::string plainSpelling(const Parameter& row, const protocol::Value& value) {
  if (row.kind == ValueKind::Switch) return switchValue("", value) ? "on" : "off";
  if (row.kind == ValueKind::Word) return std::string(row.words[wordIndex("", value, row.words)].front());
  if (row.kind == ValueKind::Text || protocol::textOf(value) == nullptr) return protocol::spell(value);
  try {
    return protocol::spell(finiteNumber("", value, row.unit));
  } catch (const Refusal&) {  // "none", or a list in one string
    return protocol::spell(value);
  }
}

class ConfigReader {
 public:
  ConfigReader(std::string_view bytes, const std::filesystem::path& file, const Surroundings& surroundings)
      : surroundings_(surroundings),
        home_(std::filesystem::absolute(file).parent_path()),
        toml_(bytes, file.string(), config_.warnings, surroundings.patience),
        graphReader_(toml_, config_.graph, surroundings.patience) {
    if (surroundings.merges) config_.graph = *surroundings.running;
    config_.setup.folders = {home_, home_ / "presets"};
  }

  Config read() {
    TomlReader::Fields fields = setupFields(toml_, home_, config_.setup);
    fields.emplace(fields.begin(), "version", readVersion);
    fields.emplace_back("nodes", [&](Value table) {
      toml_.entries(table, "nodes", [&](auto name, Value node) { readNodes(name, node); });
    });
    fields.emplace_back("graph", [&](Value table) { graphReader_.read(table); });
    toml_.fields(toml_.root(), "", fields);
    for (const auto& [name, text] : nodeTexts_) config_.graphText += fmt::format("{}{}\n", name, text);
    for (const Route& route : config_.graph.routes)
      config_.graphText += (route.isPlain() ? route.text() : writeRoute(route)) + '\n';
    for (const auto& [modulation, depth] : config_.graph.modulations)
      config_.graphText += writeModulation(modulation, depth) + '\n';
    guessMissingWidths();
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

  void readNodes(std::string_view names, Value table) {
    const Stepping stepping({names});
    nodesRead_ += stepping.count();
    if (nodesRead_ > 4 * kMaxNodes) refuse("a graph has at most {} nodes", kMaxNodes);
    for (std::size_t step = 0; step < stepping.count(); ++step)
      readNode(Stepping::at(names, step), table, stepping, step);
  }

  /// A node that is there already, from a range or before a merge, keeps the keys that are not given.
  void readNode(std::string_view name, Value table, const Stepping& stepping, std::size_t step) {
    checkNodeName(name);
    if (config_.graph.nodes.size() > kMaxNodes + 2) refuse("a graph has at most {} nodes", kMaxNodes);
    const bool isNew = !config_.graph.nodes.contains(name);
    Node& node = config_.graph.nodes[std::string(name)];
    const std::string subject = fmt::format("node '{}'", name);
    std::vector<const Parameter*> keys;
    std::map<std::string_view, std::string> texts;
    surroundings_.patience.breathe();
    toml_.entries(table, fmt::format("nodes.{}", name), [&](std::string_view key, Value value) {
      toml_.at(value, subject, [&](Warnings& warnings) {
        const Parameter& row = parameterNamed(key);
        if (std::ranges::find(keys, &row) != keys.end()) refuse("{} is given twice", row.name());
        keys.push_back(&row);
        if (row.kind == ValueKind::Sections) checkRows(value);
        const protocol::Values values = valuesAtStep(toml_, row, value, stepping, step);
        node.set(row, values, rate(), Range::Refuse, warnings);
        for (const protocol::Value& each : values) texts[row.name()] += ' ' + plainSpelling(row, each);
        if (isWidth(row)) texts["last width"] = row.name();
      });
    });
    toml_.at(table, subject, [&](Warnings& warnings) {
      if (isNew && std::ranges::find(keys, &kType) == keys.end())
        refuse("it needs a type, such as type = \"lowpass\"");
      checkDescription(keys);
      const Node* running = surroundings_.running != nullptr ? surroundings_.running->find(name) : nullptr;
      surroundings_.lenient ? node.adapt(rate(), warnings, running) : node.settle(rate(), warnings, running);
      if (node.needsFile() && surroundings_.channelsOf)
        node.fileChannels = surroundings_.channelsOf(config_.setup.folders.media, node.file(), warnings);
    });
    for (const auto& [key, text] : texts) nodeTexts_[std::string(name)] += fmt::format("\t{}{}", key, text);
  }

  /// Rows of five would otherwise run together, and might even come out as fewer rows of six.
  void checkRows(Value list) const {
    int number = 0;
    for (const toml::node* row : itemsOf(list)) {
      const std::size_t length = itemsOf(*row).size();
      ++number;
      if (!row->is_array() || length % 6 == 0) continue;
      toml_.at(*row, "", [&](Warnings&) {
        refuse("row {} of sos has {} numbers, and needs six: b0 b1 b2 a0 a1 a2", number, length);
      });
    }
  }

  /// A file that is missing is taken to have the channels that its routes name.
  void guessMissingWidths() {
    for (auto& [name, node] : config_.graph.nodes) {
      if (node.fileChannels > 0) continue;
      node.fileChannels = 1;
      for (const Route& route : config_.graph.routes.from(name))
        node.fileChannels = std::max(node.fileChannels, route.from.last);
    }
  }

  void checkWiring() {
    const AudioConfig& audio = config_.setup.audio;
    const auto inputs = surroundings_.inputs ? surroundings_.inputs : audio.inputs;
    const auto outputs = surroundings_.outputs ? surroundings_.outputs : audio.outputs;
    try {
      const Format least{rate(), inputs.value_or(2), outputs.value_or(surroundings_.usualOutputs)};
      const Growth growth{!inputs, !outputs};
      surroundings_.patience.aside([&] {
        runWhatFits(config_.graph, least, growth, surroundings_.holding, config_.warnings);
        config_.format = widened(config_.graph, least, growth);
      });
    } catch (const Refusal& refusal) {
      toml_.at(graphReader_.sourceOf(refusal), "", [&](Warnings&) { throw Refusal(refusal); });
    }
  }

  const Surroundings& surroundings_;
  std::filesystem::path home_;
  Config config_;
  TomlReader toml_;
  GraphReader graphReader_;
  std::size_t nodesRead_ = 0;
  std::map<std::string, std::string> nodeTexts_;
};

}  // namespace

Config parseConfig(std::string_view bytes, const std::filesystem::path& file, const Surroundings& surroundings) {
  std::unique_ptr<ConfigReader> reader;
  try {
    reader = std::make_unique<ConfigReader>(bytes, file, surroundings);
  } catch (const Refusal&) {
    surroundings.patience.aside([&] { refuseIfForeign(bytes, file.string()); });
    throw;
  }
  Config config = reader->read();
  for (const auto& [modulation, depth] : config.graph.modulations) {
    if (modulation.mayBurst(config.graph.find(modulation.from), config.graph.find(modulation.node), depth))
      config.warnings.push_back(fmt::format("{}: {}", file.string(), modulation.burstWarning()));
  }
  surroundings.patience.aside([&] { reader.reset(); });  // a large document takes long to free
  return config;
}

std::string readConfig(const std::filesystem::path& file) {
  try {
    return protocol::readFile(file);
  } catch (const std::runtime_error& error) {
    throw Refusal(error.what());
  }
}

Config loadConfig(const std::filesystem::path& file, const Surroundings& surroundings) {
  std::string bytes;
  surroundings.patience.aside([&] { bytes = readConfig(file); });
  return parseConfig(bytes, file, surroundings);
}

}  // namespace iird::model
