#include "model/cue_reader.hpp"

#include "model/graph.hpp"
#include "model/toml_writer.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;

constexpr double kLongestIntervalMs = 366 * 86400000.0;

template <typename Read>
void readEach(std::string_view what, Value list, std::size_t most, const TomlReader& toml, Read read) {
  if (itemsOf(list).size() > most) refuse("{} has at most {} entries", what, most);
  for (const toml::node* item : itemsOf(list)) toml.at(*item, "", [&](Warnings&) { read(*item); });
}

protocol::Message messageIn(Value item) {
  const std::string text = stringOf("a message", item);
  try {
    protocol::Message message = protocol::parseMessage(text);
    message.line = static_cast<int>(item.source().begin.line);
    return message;
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", protocol::quote(text), error.what());
  }
}

int secondOfDayIn(Value item) {
  const auto* time = item.as_time();
  if (time == nullptr) return parseTimeOfDay(stringOf("at, such as \"18:00\",", item));
  return (time->get().hour * 60 + time->get().minute) * 60 + time->get().second;
}

Cue cueIn(const TomlReader& toml, const std::filesystem::path& home, std::string_view name, Value table) {
  constexpr std::size_t kMostMessages = 1024;
  constexpr std::size_t kMostTriggers = 64;
  Cue cue;
  const auto each = [&](const char* key, std::size_t most, auto read) {
    return TomlReader::Fields::value_type{key, [=, &toml](Value list) { readEach(key, list, most, toml, read); }};
  };
  const auto interval = [](const char* key, Value value) {
    return numberIn(key, value, {10, kLongestIntervalMs, "ms"}, Unit::Milliseconds);
  };
  const auto readLoop = [&](Value value) {
    cue.loops = !value.is_boolean() || flagOf("loop", value);
    if (!value.is_boolean()) cue.loopSeconds = interval("loop", value) / 1000;
  };
  std::bitset<7> days;
  toml.fields(
      table, fmt::format("cues.{}", name),
      {each("do", kMostMessages, [&](Value item) { cue.messages.push_back(messageIn(item)); }),
       {"score", [&](Value value) { cue.scoreFile = home / stringOf("score", value); }},
       {"loop", readLoop},
       each("at", kMostTriggers, [&](Value item) { cue.times.push_back({secondOfDayIn(item)}); }),
       each("days", kMostTriggers, [&](Value item) { days |= parseDays(stringOf("days", item)); }),
       {"every", [&](Value value) { cue.everyMs = interval("every", value); }},
       each("on", kMostTriggers, [&](Value item) { cue.events.push_back(Event::parse(stringOf("on", item))); }),
       {"hysteresis", [&](Value value) {
          cue.hysteresis = numberIn("hysteresis", value, {0, 2});
        }}});
  if (cue.messages.empty() && cue.scoreFile.empty())
    refuse("a cue needs do or score, as in do = [\"/node/out/level -40 60000\"]");
  if (cue.loops && cue.scoreFile.empty()) refuse("loop needs a score; to repeat messages, use every");
  if (days.any() && cue.times.empty()) refuse("days needs at");
  for (WeeklyTime& time : cue.times) time.days = days.any() ? days : time.days;
  return cue;
}

}  // namespace

Cues readCues(const TomlReader& toml, const std::filesystem::path& home, Value table) {
  Cues cues;
  toml.entries(table, "cues", [&](std::string_view name, Value value) {
    const bool isPlain = std::ranges::all_of(name, [](unsigned char letter) {
      return letter < 128 && (std::isalnum(letter) != 0 || letter == '_' || letter == '-');
    });
    if (name.empty() || name.size() > kMaxNameLength || !isPlain)
      refuse("{} is not a cue's name: it has up to {} letters, digits, _ and -", protocol::quote(name),
             kMaxNameLength);
    if (cues.size() == kMaxCues) refuse("a config has at most {} cues", kMaxCues);
    cues.emplace_back(name, cueIn(toml, home, name, value));
  });
  return cues;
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

}  // namespace iird::model
