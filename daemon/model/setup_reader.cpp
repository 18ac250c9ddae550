#include "model/setup_reader.hpp"

#include "model/alias_reader.hpp"
#include "model/cue_reader.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;
using protocol::quote;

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

std::string sampleFormatOf(Value value) {
  static const std::vector<Spellings> kFormats{{"auto"},          {"float-le", "float", "float32"},
                                               {"s32-le", "s32"}, {"s24-3le"},
                                               {"s24-le", "s24"}, {"s20-3le"},
                                               {"s16-le", "s16"}, {"u8"},
                                               {"float-be"},      {"s32-be"},
                                               {"s24-3be"},       {"s24-be"},
                                               {"s16-be"}};
  std::string name = protocol::uppercase(kFormats[wordIndex("format", scalarOf("format", value), kFormats)][0]);
  std::ranges::replace(name, '-', '_');
  return name == "AUTO" ? "" : name;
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
       {"format", [&](Value value) { audio.format = sampleFormatOf(value); }},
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
