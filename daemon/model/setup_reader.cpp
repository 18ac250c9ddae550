#include "model/setup_reader.hpp"

#include "model/cue_reader.hpp"
#include "model/ranges.hpp"
#include "model/toml_writer.hpp"
#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;
using protocol::quote;

constexpr std::size_t kLongestList = 64;

template <typename Read>
auto listOf(std::string_view what, Value value, Read read) {
  std::vector<decltype(read(value))> items;
  if (itemsOf(value).size() > kLongestList) refuse("{} has at most {} entries", what, kLongestList);
  for (const toml::node* item : itemsOf(value)) items.push_back(read(*item));
  return items;
}

std::vector<std::string> stringsOf(std::string_view what, Value value) {
  return listOf(what, value, [&](Value item) { return stringOf(what, item); });
}

std::string nameOf(Value value) {
  constexpr std::size_t kLongest = 48;
  std::string name = stringOf("name", value);
  if (name.empty() || name.size() > kLongest || protocol::printable(name) != name ||
      name.find(':') != std::string::npos) {
    refuse("name needs 1 to {} bytes, without colons or control characters", kLongest);
  }
  return name;
}

std::string checkedToken(std::string token) {
  if (token.empty() || token.size() > 256 || protocol::printable(token) != token)
    refuse("a token needs 1 to 256 bytes of text on one line");
  return token;
}

void readAudio(const TomlReader& toml, Value table, AudioConfig& audio) {
  toml.fields(
      table, "audio",
      {{"api",
        [&](Value value) { audio.api = audioApis()[wordIndex("api", scalarOf("api", value), audioApis())][0]; }},
       {"device",
        [&](Value value) {
          audio.device = stringOf("device, which is part of a name and never an index,", value);
        }},
       {"input_device",
        [&](Value value) {
          audio.inputDevice = stringOf("input_device, which is part of a name and never an index,", value);
        }},
       {"dither", [&](Value value) { audio.dither = flagOf("dither", value); }},
       {"rate",
        [&](Value value) {
          audio.rate = integerIn("rate", value, kLowestRate, kHighestRate, protocol::Unit::Hertz);
        }},
       {"block", [&](Value value) { audio.block = integerIn("block", value, 1, kMaxBlock); }},
       {"inputs", [&](Value value) { audio.inputs = integerIn("inputs", value, 0, kMaxChannels); }},
       {"outputs", [&](Value value) { audio.outputs = integerIn("outputs", value, 1, kMaxChannels); }},
       {"connect", [&](Value value) { audio.connect = flagOf("connect", value); }},
       {"ceiling", [&](Value value) {
          audio.ceiling = numberIn("ceiling", value, {-120, 60, "dBFS"}, protocol::Unit::Decibels);
        }}});
}

std::string originOf(Value value) {
  std::string origin = protocol::lowercase(stringOf("origins", value));
  if (origin.ends_with('/')) origin.pop_back();
  const auto parts = protocol::split(origin, "://");
  if (parts.size() != 2 || parts[0].empty() || parts[1].empty() ||
      parts[1].find_first_of("/* ") != std::string::npos || protocol::printable(origin) != origin)
    refuse("{} is not an origin: write a scheme, a host and any port, such as \"http://localhost:8080\"",
           quote(origin));
  return origin;
}

protocol::Subnet subnetOf(Value value) {
  const std::string text = stringOf("allow", value);
  const auto subnet = protocol::Subnet::parse(text);
  if (!subnet) refuse("{} is not a network: write an address or a range, such as \"192.168.1.0/24\"", quote(text));
  return *subnet;
}

Destination destinationOf(const TomlReader& toml, Value table) {
  Destination destination;
  const auto readPlace = [&](Value value) {
    const auto place = protocol::Place::parse(stringOf("to", value), 0);
    if (!place) refuse("to needs a host and a port, such as \"192.168.1.20:9000\"");
    destination.place = *place;
  };
  const auto readTopics = [&](Value value) {
    destination.topics =
        listOf("topics", value, [](Value item) { return Topic::parse(scalarOf("a topic", item)); });
  };
  toml.fields(table, "[osc.feedback]", {{"to", readPlace}, {"topics", readTopics}});
  if (destination.place.port == 0) refuse("feedback needs the key 'to'");
  return destination;
}

void readOsc(const TomlReader& toml, const std::filesystem::path& home, Value table, OscConfig& osc) {
  const auto readDestinations = [&](Value list) {
    osc.destinations = listOf("feedback", list, [&](Value item) { return destinationOf(toml, item); });
  };
  const auto readTimeTags = [&](Value word) {
    osc.ignoreTimeTags =
        wordIndex("time_tags", scalarOf("time_tags", word), {{"obey", "honour", "honor"}, {"ignore"}}) == 1;
  };
  toml.fields(table, "osc",
              {{"port", [&](Value value) { osc.port = integerIn("port", value, 1, 65535); }},
               {"bind", [&](Value value) { osc.bind = stringsOf("bind", value); }},
               {"allow", [&](Value value) { osc.allow = listOf("allow", value, subnetOf); }},
               {"token", [&](Value value) { osc.token = checkedToken(stringOf("token", value)); }},
               {"token_file", [&](Value value) { osc.tokenFile = home / stringOf("token_file", value); }},
               {"announce", [&](Value value) { osc.announce = flagOf("announce", value); }},
               {"time_tags", readTimeTags},
               {"feedback", readDestinations}});
  if (osc.bind.empty()) refuse("bind needs at least one address");
  if (!osc.token.empty() && !osc.tokenFile.empty()) refuse("give token or token_file, not both");
}

/// Gives the text of a target for one step of the range in an alias's address.
using AtStep = std::function<std::string(const std::string& target)>;

/// A table's `to` may be a list, whose targets then share its other keys.
std::vector<Alias> targetsOf(const TomlReader& toml, Value value, const AtStep& atStep) {
  if (!value.is_table()) return {{atStep(stringOf("an alias", value)), {}}};
  std::vector<std::string> addresses;
  Alias::Options options;
  const auto readScale = [&](Value word) {
    options.logarithmic =
        wordIndex("scale", scalarOf("scale", word), {{"linear", "lin"}, {"log", "logarithmic"}}) == 1;
  };
  const auto readInput = [&](Value ends) {
    const protocol::Values values = flattened("input", ends);
    if (values.size() != 2) refuse("input needs two numbers: what the fader sends at its ends");
    options.input = {finiteNumber("input", values[0]), finiteNumber("input", values[1])};
  };
  toml.fields(value, "aliases",
              {{"to", [&](Value text) { addresses = stringsOf("to", text); }},
               {"range", [&](Value ends) { options.range = flattened("range", ends); }},
               {"scale", readScale},
               {"input", readInput}});
  if (addresses.empty()) refuse("an alias needs the key 'to'");
  std::vector<Alias> targets;
  targets.reserve(addresses.size());
  for (const std::string& address : addresses) targets.emplace_back(atStep(address), options);
  return targets;
}

std::vector<Alias> aliasOf(const TomlReader& toml, Value value, const AtStep& atStep) {
  std::vector<Alias> all;
  for (const auto& targets : listOf("an alias", value, [&](Value item) { return targetsOf(toml, item, atStep); }))
    all.insert(all.end(), targets.begin(), targets.end());
  if (all.empty() || all.size() > kLongestList) refuse("an alias has 1 to {} targets", kLongestList);
  if (all.size() > 1 && std::ranges::any_of(all, [](const Alias& target) { return target.parameter() == nullptr; }))
    refuse("each of an alias's several targets needs the form /node/NAME/KEY");
  return all;
}

void readAlias(const TomlReader& toml, Value table, const std::string& address, Value value, const AtStep& atStep,
               Aliases& aliases) {
  if (!address.starts_with('/') || address.size() > 200 || protocol::isPattern(address) ||
      protocol::printable(address) != address) {
    refuse("{} is not an address for an alias: write it in quotes, as in \"/1/fader1\"", quote(address));
  }
  if (address.starts_with("/node/")) refuse("an alias cannot be under /node");
  if (aliases.size() == kMaxAliases) refuse("a config has at most {} aliases", kMaxAliases);
  if (aliases.contains(address)) refuse("the alias {} is given twice", address);
  const Alias& alias = aliases.emplace(address, aliasOf(toml, value, atStep)).first->second.front();
  if (protocol::lowercase(alias.target().address).starts_with("/after")) {
    for (const protocol::Value& argument : alias.target().arguments) {
      if (table.as_table()->contains(protocol::spell(argument)))
        refuse("an alias cannot schedule an alias, which might never end");
    }
  }
}

void readAliases(const TomlReader& toml, Value table, Aliases& aliases) {
  toml.entries(table, "aliases", [&](std::string_view addresses, Value value) {
    const Stepping stepping({addresses});
    for (std::size_t step = 0; step < stepping.count(); ++step) {
      const auto atStep = [&](const std::string& target) {
        return stepping.hasRanges() && Stepping({addresses, target}).hasRanges() ? Stepping::at(target, step)
                                                                                 : target;
      };
      readAlias(toml, table, Stepping::at(addresses, step), value, atStep, aliases);
    }
  });
}

std::string aliasesText(const TomlReader& toml, Value table) {
  std::string text = "\n[aliases]\n";
  toml.entries(table, "aliases", [&](std::string_view address, Value value) {
    text += fmt::format("{} = {}\n", tomlOf(std::string(address)), tomlOf(toml, value));
  });
  return text;
}

std::string cuesText(const TomlReader& toml, const std::filesystem::path& home, Value table) {
  std::string text;
  toml.entries(table, "cues", [&](std::string_view name, Value cue) {
    text += fmt::format("\n[cues.{}]\n", name);
    toml.entries(cue, name, [&](std::string_view key, Value value) {
      const bool isPath = protocol::lowercase(key) == "score";
      text += fmt::format("{} = {}\n", key,
                          isPath ? tomlOf((home / stringOf(key, value)).string()) : tomlOf(toml, value));
    });
  });
  return text;
}

}  // namespace

const std::vector<Spellings>& audioApis() {
  static const std::vector<Spellings> kApis{
      {"auto"}, {"jack"}, {"alsa"}, {"pulse", "pulseaudio"}, {"core", "coreaudio"}, {"wasapi"}, {"asio"}, {"null"}};
  return kApis;
}

std::string tokenOf(const OscConfig& osc) {
  if (osc.tokenFile.empty()) return osc.token;
  try {
    return checkedToken(
        std::string(protocol::trimmed(protocol::decodeText(protocol::readFile(osc.tokenFile, 4096)).text)));
  } catch (const std::runtime_error& error) {
    refuse("token_file: {}", error.what());
  }
}

TomlReader::Fields setupFields(const TomlReader& toml, const std::filesystem::path& home, Setup& setup) {
  const auto readWeb = [&](Value table) {
    toml.fields(table, "web",
                {{"page", [&](Value value) { setup.web.page = flagOf("page", value); }},
                 {"hosts", [&](Value value) { setup.web.hosts = stringsOf("hosts", value); }},
                 {"origins", [&](Value value) { setup.web.origins = listOf("origins", value, originOf); }}});
  };
  const auto readFolders = [&](Value table) {
    toml.fields(table, "folders",
                {{"media", [&](Value value) { setup.folders.media = home / stringOf("media", value); }},
                 {"presets", [&](Value value) { setup.folders.presets = home / stringOf("presets", value); }}});
  };
  return {{"name", [&](Value value) { setup.name = nameOf(value); }},
          {"audio", [&](Value table) { readAudio(toml, table, setup.audio); }},
          {"osc", [&](Value table) { readOsc(toml, home, table, setup.osc); }},
          {"web", readWeb},
          {"folders", readFolders},
          {"midi",
           [&](Value table) {
             toml.fields(table, "midi", {{"input", [&](Value value) {
                                            setup.midiInput =
                                                stringOf("input, which is part of a port's name,", value);
                                          }}});
           }},
          {"cues",
           [&](Value table) {
             setup.cues = readCues(toml, home, table);
             setup.aliasesAndCuesText += cuesText(toml, home, table);
           }},
          {"aliases", [&](Value table) {
             readAliases(toml, table, setup.aliases);
             setup.aliasesAndCuesText += aliasesText(toml, table);
           }}};
}

}  // namespace iird::model
