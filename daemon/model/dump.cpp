#include "model/dump.hpp"

#include <fmt/ranges.h>

#include "model/config.hpp"
#include "model/toml_writer.hpp"

namespace iird::model {
namespace {

/// Collects the keys of one table that are not at their defaults.
class TableWriter {
 public:
  template <typename Value>
  void add(std::string_view key, const Value& value, const Value& usual = Value()) {
    if (value != usual) lines_ += fmt::format("{} = {}\n", key, textOf(value));
  }
  std::string under(std::string_view name) const {
    return lines_.empty() || name.empty() ? lines_ : fmt::format("\n[{}]\n{}", name, lines_);
  }

 private:
  static std::string textOf(const std::string& text) { return tomlOf(text); }
  static std::string textOf(const protocol::Subnet& subnet) { return tomlOf(subnet.text()); }
  static std::string textOf(const Topic& topic) { return tomlOf(topic.text()); }
  static std::string textOf(const Destination& destination) {
    return fmt::format("{{ to = {}, topics = {} }}", textOf(destination.place.text()), textOf(destination.topics));
  }
  template <typename Number>
  requires std::is_arithmetic_v<Number>
  static std::string textOf(Number number) { return fmt::format("{}", number); }
  template <typename Value>
  static std::string textOf(const std::optional<Value>& value) {
    return textOf(*value);
  }
  template <typename Item>
  static std::string textOf(const std::vector<Item>& items) {
    std::vector<std::string> texts;
    texts.reserve(items.size());
    for (const Item& item : items) texts.push_back(textOf(item));
    return fmt::format("[{}]", fmt::join(texts, ", "));
  }

  std::string lines_;
};

/// The graph may rely on a format that the config never stated, as when the route that made `out` grow is gone.
AudioConfig withFormatStated(AudioConfig audio, const Graph& graph, const Format& format) {
  if (audio.rate || format.rate != kDefaultRate) audio.rate = static_cast<int>(format.rate);
  Format implied{format.rate, 0, 0};
  try {
    implied = widened(graph, {format.rate}, {true, true});
  } catch (const Refusal&) {  // it fits only the running format
  }
  if (graph.usesInput() && implied.inputs != format.inputs) audio.inputs = format.inputs;
  if (implied.outputs != format.outputs) audio.outputs = format.outputs;
  return audio;
}

std::string audioTable(const AudioConfig& audio) {
  const AudioConfig usual;
  TableWriter table;
  table.add("api", audio.api, usual.api);
  table.add("device", audio.device);
  table.add("input_device", audio.inputDevice);
  table.add("rate", audio.rate);
  table.add("block", audio.block, usual.block);
  table.add("inputs", audio.inputs);
  table.add("outputs", audio.outputs);
  table.add("connect", audio.connect, usual.connect);
  table.add("ceiling", audio.ceiling);
  table.add("dither", audio.dither);
  table.add("format", audio.format, usual.format);
  return table.under("audio");
}

std::string oscTable(const OscConfig& osc) {
  const OscConfig usual;
  TableWriter table;
  table.add("port", osc.port, usual.port);
  table.add("bind", osc.bind, usual.bind);
  table.add("allow", osc.allow);
  table.add("announce", osc.announce, usual.announce);
  table.add("time_tags", std::string(osc.ignoreTimeTags ? "ignore" : ""));
  table.add("feedback", osc.destinations);
  return table.under("osc") + (osc.hasToken() ? "# The token is left out, so this config asks for none.\n" : "");
}

std::string smallTables(const Setup& setup) {
  TableWriter web;
  web.add("page", setup.web.page, WebConfig().page);
  web.add("hosts", setup.web.hosts);
  web.add("origins", setup.web.origins);
  TableWriter folders;
  folders.add("media", setup.folders.media.string());
  folders.add("presets", setup.folders.presets.string());
  TableWriter midi;
  midi.add("input", setup.midiInput);
  return web.under("web") + folders.under("folders") + midi.under("midi");
}

}  // namespace

std::string dumpOf(const Setup& setup, const KeptGraph& kept, const Format& format) {
  const Graph& graph = kept.graph;
  TableWriter top;
  top.add("name", setup.name, Setup().name);
  return writeGraph(graph, top.under("") + audioTable(withFormatStated(setup.audio, graph, format)) +
                               oscTable(setup.osc) + smallTables(setup)) +
         setup.aliasesAndCuesText;
}

}  // namespace iird::model
