#include "iirctl/commands.hpp"

#include <fmt/format.h>

#include <cmath>

#include "iirctl/output.hpp"
#include "protocol/clock.hpp"
#include "protocol/quantity.hpp"
#include "protocol/score.hpp"
#include "protocol/text.hpp"

namespace iird::iirctl {
namespace {

using protocol::Message;
using protocol::quote;
using protocol::Token;
using Call = const Invocation&;

constexpr std::size_t kAny = 1000;

Fleet connect(Call call, bool bulk) {
  FleetOptions options = call.fleet;
  if (call.all) {
    for (const Found& found : discover(options.timeout)) options.places.push_back(found.place);
    if (options.places.empty()) throw std::runtime_error("no daemon was found on the network");
  }
  if (options.places.empty()) options.places.push_back({"localhost", protocol::kDefaultPort});
  return {std::move(options), bulk};
}

bool query(Call call, const std::vector<Message>& messages, View view) {
  Fleet fleet = connect(call, true);
  fleet.ask(messages);
  printAnswers(fleet, view, messages[0].address, call.json);
  return fleet.allWell();
}

bool change(Call call, const std::vector<Message>& messages) {
  Fleet fleet = connect(call, false);
  fleet.change(messages);
  printAnswers(fleet, View::Answers, "", call.json);
  return fleet.allWell();
}

/// The first `names` words stay text, even if they look like numbers.
Message messageOf(std::string address, std::span<const std::string> words, std::size_t names = 0) {
  if (!address.starts_with('/'))
    throw UsageError(fmt::format("{} is not an address; one starts with /, as in /node/lp/freq", quote(address)));
  Message message{std::move(address)};
  for (const std::string& word : words)
    message.arguments.push_back(message.arguments.size() < names ? protocol::Value(word) : Token{word});
  return message;
}

std::span<const std::string> wordsFrom(Call call, std::size_t first) {
  return std::span(call.words).subspan(first);
}

Message withSettings(Message message, std::span<const std::string> settings) {
  for (const std::string& setting : protocol::withUnitsAttached(settings)) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos || equals == 0)
      throw UsageError(fmt::format("{} is not KEY=VALUE", quote(setting)));
    const std::string key = protocol::lowercase(setting.substr(0, equals));
    const std::string value = setting.substr(equals + 1);
    message.arguments.emplace_back(key);
    if (key == "file" || key == "path") {
      message.arguments.emplace_back(value);
    } else if (key == "pass" || key == "stop" || key == "band" || key == "sos" || key == "sections") {
      for (const std::string_view item : protocol::split(value, ","))
        message.arguments.emplace_back(Token{std::string(item)});
    } else {
      message.arguments.emplace_back(Token{value});
    }
  }
  return message;
}

std::string nodeAddress(Call call, std::string_view leaf) {
  return fmt::format("/node/{}/{}", call.words[0], leaf);
}

bool get(Call call) {
  const bool isAddress = call.words.size() == 1 && call.words[0].starts_with('/');
  const std::string address = isAddress                ? call.words[0]
                              : call.words.size() == 1 ? "/node/" + call.words[0]
                                                       : nodeAddress(call, call.words[1]);
  return query(call, {{address}}, View::Answers);
}

bool plot(Call call) {
  Message question =
      call.words.size() == 1 ? Message{nodeAddress(call, "response")} : messageOf("/response", call.words, 2);
  question.arguments.emplace_back(512);
  return query(call, {question}, View::Plot);
}

/// The daemon reads the values, as it knows their units.
bool sweep(Call call) {
  constexpr double kApproachMs = 20;
  const std::string address = nodeAddress(call, call.words[1]);
  const Token target{call.words[call.words.size() - 2]};
  const double time = 1000 * quantityIn("SECONDS", call.words.back(), protocol::Unit::Seconds);
  if (call.words.size() == 4) return change(call, {{address, {target, time}}});
  // The target is set first, so that a wrong one is refused now and not when its time comes.
  return change(call, {{address, {target, kApproachMs}},
                       {address, {Token{call.words[2]}, kApproachMs}},
                       {"/after", {kApproachMs, address, target, time}}});
}

bool preset(Call call) {
  const std::string& verb = call.words[0];
  if (verb == "list" && call.words.size() == 1) return query(call, {{"/preset/list"}}, View::Names);
  const std::size_t given = call.words.size() - 1;
  const bool fits = verb == "mix"                       ? given >= 3
                    : verb == "load" || verb == "merge" ? given == 1 || given == 2
                                                        : (verb == "save" || verb == "delete") && given == 1;
  if (!fits)
    throw UsageError(
        "preset takes: list | save NAME | load NAME [MS] | merge NAME [MS] | mix A B X [MS] | delete NAME");
  return change(call, {messageOf("/preset/" + verb, wordsFrom(call, 1), verb == "mix" ? 2 : 1)});
}

/// The subscription is renewed often, which also notices a daemon that has gone or restarted.
bool stream(Call call, const std::vector<std::string>& topics, bool asMeters) {
  constexpr double kRenewSeconds = 2;
  Fleet fleet = connect(call, true);
  MeterView meters;
  fleet.listener = [&](const Fleet::Daemon& daemon, const Message& message) {
    if (message.address == "/subscribed") return;
    const std::string name = fleet.daemons().size() > 1 ? daemon.name : "";
    const bool isReading = message.address.starts_with("/meter/") || message.address.starts_with("/node/");
    asMeters && !call.json && isReading ? meters.show(name, message) : printEvent(name, message, call.json);
  };
  std::vector<Message> requests;
  requests.reserve(topics.size());
  for (const std::string& topic : topics) requests.push_back({"/subscribe", {topic}});
  const double end = steadySeconds() + call.duration.value_or(HUGE_VAL);
  while (steadySeconds() < end && fleet.anyLeft() && !fleet.anyRefused()) {
    fleet.ask(requests);
    if (!fleet.anyRefused()) fleet.listen(std::min(end, steadySeconds() + kRenewSeconds));
  }
  return fleet.allWell();
}

/// Each line is sent a little ahead with its time tag, so it lands exactly, and Ctrl-C stops the score.
bool play(Call call) {
  const auto score = protocol::loadScore(call.words[0]);
  Fleet fleet = connect(call, true);
  fleet.listener = [&](const Fleet::Daemon& daemon, const Message& message) {
    printEvent(fleet.daemons().size() > 1 ? daemon.name : "", message, call.json);
  };
  fleet.ask({});
  fleet.scoreFile = call.words[0];
  const double lead = fleet.lead(true);
  const double steadyStart = steadySeconds();
  const double wallStart = wallSeconds() + lead;
  for (const protocol::ScoreEntry& entry : score) {
    fleet.listen(steadyStart + entry.seconds);
    const protocol::TimeTag time =
        lead > 0 ? protocol::timeTagAt(wallStart + entry.seconds) : protocol::kImmediately;
    fleet.postEntry(entry.messages, time);
  }
  fleet.awaitEntries(lead);
  return fleet.allWell();
}

bool dump(Call call) {
  if (call.all || call.fleet.places.size() > 1) throw UsageError("dump takes one daemon at a time");
  return query(call, {{"/dump"}}, View::Config);
}

bool showFound(Call call) {
  const auto found = discover(call.fleet.timeout);
  printFound(found, call.json);
  if (found.empty())
    throw std::runtime_error(
        "no daemon was found; one is announced only if it listens beyond localhost (see osc.bind)");
  return true;
}

}  // namespace

double quantityIn(std::string_view what, std::string_view text, protocol::Unit unit) {
  try {
    return protocol::parseQuantity(text, unit);
  } catch (const protocol::BadQuantity& fault) {
    throw UsageError(fmt::format("{} needs {}", what, fault.what()));
  }
}

std::span<const Command> commands() {
  static const std::vector<Command> kCommands{
      {"set", "NODE KEY=VALUE...", "Set parameters at once; time=MS sets the glide", 2, kAny,
       [](Call call) { return change(call, {withSettings({nodeAddress(call, "set")}, wordsFrom(call, 1))}); }},
      {"get", "NODE [KEY] | ADDRESS", "Read a value, or all of a node or below an address", 1, 2, get},
      {"send", "ADDRESS [ARG...]", "Send any message", 1, kAny,
       [](Call call) { return change(call, {messageOf(call.words[0], wordsFrom(call, 1))}); }},
      {"status", "", "Show the device and the counters", 0, 0,
       [](Call call) { return query(call, {{"/status"}}, View::Status); }},
      {"list", "", "Show the nodes and routes", 0, 0,
       [](Call call) {
         return query(call, {{call.json ? "/node" : "/node/*/summary"}, {"/graph/routes"}, {"/graph/modulations"}},
                      View::Graph);
       }},
      {"plot", "NODE | FROM TO", "Draw a filter's response, or that of all between two channels", 1, 2, plot},
      {"watch", "[TOPIC...]", "Follow changes, or other topics", 0, 8,
       [](Call call) {
         return stream(call, call.words.empty() ? std::vector<std::string>{"changes"} : call.words, false);
       }},
      {"meters", "[PATTERN]", "Follow the levels", 0, 1,
       [](Call call) { return stream(call, {call.words.empty() ? "meters" : "meters:" + call.words[0]}, true); }},
      {"sweep", "NODE KEY [FROM] TO SECONDS", "Start a glide", 4, 5, sweep},
      {"play", "SCORE", "Play a score in real time", 1, 1, play},
      {"add", "NAME TYPE [KEY=VALUE...]", "Add a node", 2, kAny,
       [](Call call) {
         return change(call, {withSettings({"/graph/add", {call.words[0], call.words[1]}}, wordsFrom(call, 2))});
       }},
      {"remove", "NAME [MS]", "Remove a node and its routes", 1, 2,
       [](Call call) { return change(call, {messageOf("/graph/remove", call.words, 1)}); }},
      {"connect", "FROM TO [MS]", "Add a route", 2, 3,
       [](Call call) { return change(call, {messageOf("/graph/connect", call.words, 2)}); }},
      {"disconnect", "FROM TO [MS]", "Remove a route", 2, 3,
       [](Call call) { return change(call, {messageOf("/graph/disconnect", call.words, 2)}); }},
      {"level", "FROM TO DB [MS]", "Set a route's level", 3, 4,
       [](Call call) { return change(call, {messageOf("/graph/level", call.words, 2)}); }},
      {"modulate", "FROM NODE.KEY DEPTH [MS]", "Set a modulation; a depth of 0 removes it", 3, 4,
       [](Call call) { return change(call, {messageOf("/graph/modulate", call.words, 2)}); }},
      {"cue", "[NAME]", "Fire a cue, or list them", 0, 1,
       [](Call call) {
         return call.words.empty() ? query(call, {{"/cues"}}, View::Cues)
                                   : change(call, {{"/cue/" + call.words[0]}});
       }},
      {"learn", "", "Show the address of each MIDI knob or key that is moved", 0, 0,
       [](Call call) { return stream(call, {"midi"}, false); }},
      {"routes", "", "Show the routes", 0, 0,
       [](Call call) { return query(call, {{"/graph/routes"}}, View::Routes); }},
      {"preset", "list|save|load|merge|mix|delete ...", "Work with presets", 1, 5, preset},
      {"dump", "", "Print the running daemon as a config, without its token", 0, 0, dump},
      {"reload", "", "Apply what differs in the config file", 0, 0,
       [](Call call) { return change(call, {{"/reload"}}); }},
      {"undo", "", "Take back the last change, preset load or reload", 0, 0,
       [](Call call) { return change(call, {{"/undo"}}); }},
      {"redo", "", "Make it again", 0, 0, [](Call call) { return change(call, {{"/redo"}}); }},
      {"discover", "", "Find daemons on the network", 0, 0, showFound},
      {"completion", "bash|zsh", "Print a script for shell completion", 1, 1,
       [](Call call) {
         fmt::print("{}", completionScript(call.words[0]));
         return true;
       }},
  };
  return kCommands;
}

}  // namespace iird::iirctl
