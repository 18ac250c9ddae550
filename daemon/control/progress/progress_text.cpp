// A Progress as it stands in a state file: CBOR, since a scheduled message may hold any bytes, in base 64.
// Keys and types go by their names. Later releases must go on reading what this writes.
#include <boost/beast/core/detail/base64.hpp>
#include <nlohmann/json.hpp>

#include "control/progress/progress.hpp"
#include "nodes/limits.hpp"

namespace iird::control {
namespace progress_json {
namespace {

namespace base64 = boost::beast::detail::base64;
using Json = nlohmann::json;
using nodes::Node;
using patch::Snapshot;

template <typename Value>
Json jsonOrNull(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

template <typename Value>
std::optional<Value> optionalIn(const Json& json) {
  return json.is_null() ? std::nullopt : std::optional(json.get<Value>());
}

/// A list with what `jsonOfItem` makes of each item.
template <typename Items, typename JsonOfItem>
Json listOf(const Items& items, JsonOfItem jsonOfItem) {
  Json list = Json::array();
  for (const auto& item : items) list.push_back(jsonOfItem(item));
  return list;
}

Json jsonOf(const Keys& keys) {
  if (keys.all()) return "all";
  Json names = Json::array();
  for (const nodes::Parameter* key : nodes::parameters()) {
    if (keys[key->index]) names.push_back(key->name());
  }
  return names;
}

Keys keysIn(const Json& names) {
  Keys keys;
  if (names.is_string()) return keys.set();
  for (const Json& name : names) keys.set(nodes::parameterNamed(name.get<std::string>()).index);
  return keys;
}

/// Only where it differs from `base`.
Json jsonOf(const Node& node, const Node& base) {
  Json values = Json::object();
  const Keys keys = node.differencesFrom(base);
  for (const nodes::Parameter* key : nodes::parameters()) {
    if (!keys[key->index]) continue;
    values[std::string(key->name())] = *key == nodes::kType                  ? Json(node.type().name())
                                       : key->kind == nodes::ValueKind::Text ? Json(node.text(*key))
                                       : key->isList()                       ? Json(node.list(*key))
                                                                             : Json(node.number(*key));
  }
  return {{"values", values}, {"width", node.heldWidth->name()}, {"channels", node.fileChannels}};
}

Node nodeIn(const Json& json, Node node, double rate) {
  nodes::Warnings told;  // when they were set
  for (const auto& item : json.at("values").items()) {
    const nodes::Parameter& key = nodes::parameterNamed(item.key());
    const Json& value = item.value();
    if (value.is_string()) {
      node.set(key, protocol::Values{value.get<std::string>()}, rate, nodes::Range::Clamp, told);
    } else {
      key.isList() ? node.keep(key, value.get<std::vector<double>>()) : node.keep(key, value.get<double>());
    }
  }
  node.heldWidth = &nodes::parameterNamed(json.at("width").get<std::string>());
  node.fileChannels = json.at("channels").get<int>();
  node.adapt(rate, told);
  return node;
}

Json jsonOf(const model::Route& route) { return {route.from.text(), route.to.text(), route.level, route.invert}; }

model::Route routeIn(const Json& json) {
  return {model::Endpoint::parse(json.at(0).get<std::string>()),
          model::Endpoint::parse(json.at(1).get<std::string>()), json.at(2).get<double>(), json.at(3).get<bool>()};
}

Json jsonOf(const model::Modulation& modulation) { return Json::array({modulation.from, modulation.target()}); }

model::Modulation modulationIn(const Json& json) {
  return model::Modulation::parse(json.at(0).get<std::string>(), json.at(1).get<std::string>());
}

/// With a letter for its type, as in OSC. `t` is a word from a file, and `?` is of no use.
Json jsonOf(const protocol::Value& value) {
  constexpr std::string_view kLetters = "ihfdTst?";
  static_assert(kLetters.size() == std::variant_size_v<protocol::Value>);
  const auto plain = []<typename Held>(const Held& held) {
    if constexpr (std::is_same_v<Held, protocol::Token>) {
      return Json(held.text);
    } else if constexpr (std::is_same_v<Held, protocol::Unusable>) {
      return Json(held.tag);
    } else {
      return Json(held);
    }
  };
  return Json::array({kLetters.substr(value.index(), 1), std::visit(plain, value)});
}

protocol::Value valueIn(const Json& json) {
  const Json& held = json.at(1);
  switch (json.at(0).get<std::string>()[0]) {
    case 'i': return held.get<std::int32_t>();
    case 'h': return held.get<std::int64_t>();
    case 'f': return held.get<float>();
    case 'd': return held.get<double>();
    case 'T': return held.get<bool>();
    case 's': return held.get<std::string>();
    case 't': return protocol::Token{held.get<std::string>()};
    default: return protocol::Unusable{held.get<char>()};
  }
}

Json jsonOf(const Progress::Scheduled& entry) {
  const auto message = [](const protocol::Message& each) {
    return Json::array(
        {each.address, listOf(each.arguments, [](const protocol::Value& value) { return jsonOf(value); })});
  };
  return {{"in", entry.seconds},
          {"messages", listOf(entry.messages, message)},
          {"sender", entry.sender},
          {"cues", entry.cues}};
}

Progress::Scheduled scheduledIn(const Json& json) {
  Progress::Scheduled entry{json.at("in").get<double>(),
                            {},
                            json.at("sender").get<std::string>(),
                            json.at("cues").get<std::vector<std::string>>()};
  for (const Json& each : json.at("messages")) {
    protocol::Message& message = entry.messages.emplace_back(protocol::Message{each.at(0).get<std::string>()});
    for (const Json& value : each.at(1)) message.arguments.push_back(valueIn(value));
  }
  if (entry.messages.empty()) refuse("a scheduled bundle is empty");
  return entry;
}

Json jsonOf(const Progress::OfCue& cue) {
  const auto occurrence = [](const auto& last) { return last ? Json{last->time, last->day} : Json(); };
  return {{"fingerprint", cue.fingerprint},
          {"times", listOf(cue.lastTimes, occurrence)},
          {"interval", jsonOrNull(cue.nextInterval)},
          {"score", cue.score ? Json{cue.score->start, cue.score->entry} : Json()}};
}

Progress::OfCue cueIn(const Json& json) {
  Progress::OfCue cue{json.at("fingerprint").get<std::uint32_t>(), {}, optionalIn<double>(json.at("interval"))};
  for (const Json& last : json.at("times")) {
    cue.lastTimes.emplace_back();
    if (!last.is_null()) cue.lastTimes.back() = {last.at(0).get<double>(), last.at(1).get<std::int64_t>()};
  }
  if (const Json& score = json.at("score"); !score.is_null())
    cue.score = {score.at(0).get<double>(), score.at(1).get<std::size_t>()};
  return cue;
}

Json jsonOf(const model::Overrides& overrides, const model::Graph& kept) {
  const auto node = [&](const auto& entry) {
    return Json::array(
        {entry.first, jsonOf(entry.second.keys), jsonOf(entry.second.heard, kept.node(entry.first))});
  };
  return {{"nodes", listOf(overrides.nodes, node)},
          {"routes", listOf(overrides.routes, [](const model::Route& route) { return jsonOf(route); })},
          {"depths", listOf(overrides.depths, [](const auto& entry) {
             return Json::array({jsonOf(entry.first), entry.second});
           })}};
}

model::Overrides overridesIn(const Json& json, const model::Graph& kept, double rate) {
  model::Overrides overrides;
  for (const Json& entry : json.at("nodes")) {
    const std::string name = entry.at(0);
    const Node* base = kept.find(name);
    if (base == nullptr) continue;
    Node heard = nodeIn(entry.at(2), *base, rate);
    if (heard.file() == base->file()) heard.fileChannels = base->fileChannels;
    overrides.nodes[name] = {keysIn(entry.at(1)) | heard.differencesFrom(*base), heard};
  }
  for (const Json& entry : json.at("routes")) {
    if (const model::Route route = routeIn(entry); kept.routes.contains(route)) overrides.routes.insert(route);
  }
  for (const Json& entry : json.at("depths"))
    overrides.depths[modulationIn(entry.at(0))] = entry.at(1).get<double>();
  return overrides;
}

Json jsonOf(const model::ValueSet& values) {
  return {{"nodes", listOf(values.nodes,
                           [](const auto& entry) {
                             return Json::array({entry.first, jsonOf(entry.second)});
                           })},
          {"routes", listOf(values.routes, [](const model::Route& route) { return jsonOf(route); })},
          {"modulations", listOf(values.modulations, [](const model::Modulation& each) { return jsonOf(each); })}};
}

model::ValueSet valueSetIn(const Json& json) {
  model::ValueSet values;
  for (const Json& entry : json.at("nodes")) values.nodes[entry.at(0).get<std::string>()] = keysIn(entry.at(1));
  for (const Json& entry : json.at("routes")) values.routes.insert(routeIn(entry));
  for (const Json& entry : json.at("modulations")) values.modulations.insert(modulationIn(entry));
  return values;
}

Json jsonOf(const Snapshot::Line& line) { return {line.from, line.to, line.milliseconds}; }

Snapshot::Line lineIn(const Json& json) {
  const auto [from, to, milliseconds] = json.get<std::array<double, 3>>();
  if (!std::isfinite(from + to + milliseconds) || milliseconds < 0) refuse("a glide has no end");
  return {from, to, milliseconds};
}

model::Span spanIn(const Json& json) {
  const auto [first, count] = json.get<std::array<int, 2>>();
  if (first < 0 || count < 1 || count > kMaxChannels - first) refuse("a fade is on channels that no node has");
  return {first, count};
}

Json jsonOf(const Snapshot& snapshot) {
  const auto leaving = [](const auto& entry) {
    const auto& [node, width, hasBeenReplaced, loudest] = entry.second;
    return Json::array({entry.first, jsonOf(node, Node()), width, hasBeenReplaced, jsonOrNull(loudest)});
  };
  const auto value = [](const auto& entry) {
    return Json::array({entry.first.first, entry.first.second->name(), jsonOf(entry.second)});
  };
  const auto crossfade = [](const auto& entry) {
    return Json::array({entry.first, jsonOf(entry.second.before, Node()), jsonOf(entry.second.progress)});
  };
  const auto route = [](const auto& entry) {
    const auto& [from, fromSpan, to, toSpan] = entry.first;
    const auto& [heard, gain, openGain, isKeptOpen] = entry.second;
    return Json::array({from,
                        {fromSpan.first, fromSpan.count},
                        to,
                        {toSpan.first, toSpan.count},
                        jsonOf(heard),
                        gain,
                        openGain,
                        isKeptOpen});
  };
  const auto depth = [](const auto& entry) {
    return Json::array({entry.first.from, entry.first.node, entry.first.key->name(), jsonOf(entry.second)});
  };
  return {{"leaving", listOf(snapshot.leaving, leaving)},
          {"values", listOf(snapshot.values, value)},
          {"crossfades", listOf(snapshot.crossfades, crossfade)},
          {"routes", listOf(snapshot.routes, route)},
          {"depths", listOf(snapshot.depths, depth)}};
}

Snapshot snapshotIn(const Json& json, double rate) {
  const auto clockIn = [](const Json& name) {
    const nodes::Parameter& key = nodes::parameterNamed(name.get<std::string>());
    if (!key.motion.glide) refuse("{} does not glide", key.name());
    return &key;
  };
  Snapshot snapshot;
  for (const Json& entry : json.at("leaving")) {
    snapshot.leaving[entry.at(0).get<std::string>()] = {nodeIn(entry.at(1), Node(), rate),
                                                        spanIn({0, entry.at(2)}).count, entry.at(3).get<bool>(),
                                                        optionalIn<std::array<double, 2>>(entry.at(4))};
  }
  for (const Json& entry : json.at("values"))
    snapshot.values[{entry.at(0).get<std::string>(), clockIn(entry.at(1))}] = lineIn(entry.at(2));
  for (const Json& entry : json.at("crossfades"))
    snapshot.crossfades[entry.at(0).get<std::string>()] = {nodeIn(entry.at(1), Node(), rate), lineIn(entry.at(2))};
  for (const Json& entry : json.at("routes")) {
    const Snapshot::Ends ends{entry.at(0).get<std::string>(), spanIn(entry.at(1)), entry.at(2).get<std::string>(),
                              spanIn(entry.at(3))};
    snapshot.routes[ends] = {lineIn(entry.at(4)), entry.at(5).get<double>(), entry.at(6).get<double>(),
                             entry.at(7).get<bool>()};
  }
  for (const Json& entry : json.at("depths"))
    snapshot.depths[{entry.at(0).get<std::string>(), entry.at(1).get<std::string>(), clockIn(entry.at(2))}] =
        lineIn(entry.at(3));
  return snapshot;
}

Json jsonOf(const Progress& progress, const model::Graph& kept) {
  const auto place = [](const auto& entry) {
    const auto& [value, starter, hasEnded, isMissing] = entry.second;
    return Json::array({entry.first, value, static_cast<int>(starter), hasEnded, isMissing});
  };
  return {{"clock", jsonOrNull(progress.clock)},
          {"steady", progress.steadySeconds},
          {"anew", progress.startsAnew},
          {"overrides", jsonOf(progress.overrides, kept)},
          {"edited", jsonOf(progress.edited)},
          {"underWay", jsonOf(progress.underWay)},
          {"places", listOf(progress.places, place)},
          {"schedule", listOf(progress.schedule, [](const Progress::Scheduled& entry) { return jsonOf(entry); })},
          {"cues", listOf(progress.cues, [](const auto& entry) {
             return Json::array({entry.first, jsonOf(entry.second)});
           })}};
}

Progress progressIn(const Json& json, const model::Graph& kept, double rate) {
  Progress progress{.clock = optionalIn<double>(json.at("clock")),
                    .steadySeconds = json.at("steady").get<double>(),
                    .startsAnew = json.at("anew").get<bool>(),
                    .overrides = overridesIn(json.at("overrides"), kept, rate),
                    .edited = valueSetIn(json.at("edited")),
                    .underWay = snapshotIn(json.at("underWay"), rate)};
  for (const Json& entry : json.at("places")) {
    progress.places[entry.at(0).get<std::string>()] = {entry.at(1).get<double>(),
                                                       static_cast<Playheads::Starter>(entry.at(2).get<int>()),
                                                       entry.at(3).get<bool>(), entry.at(4).get<bool>()};
  }
  for (const Json& entry : json.at("schedule")) progress.schedule.push_back(scheduledIn(entry));
  for (const Json& entry : json.at("cues")) progress.cues[entry.at(0).get<std::string>()] = cueIn(entry.at(1));
  return progress;
}

constexpr std::string_view kNoProgress = "none";

}  // namespace
}  // namespace progress_json

/// Without a time stamp where none is needed, so that a graph at rest always gives the same state.
std::string textOf(const Progress& progress, const model::KeptGraph& kept) {
  using namespace progress_json;
  if (progress.isEmpty()) return std::string(kNoProgress);
  const std::vector<std::uint8_t> bytes = nlohmann::json::to_cbor(jsonOf(progress, kept.graph));
  std::string text(base64::encoded_size(bytes.size()), ' ');
  base64::encode(text.data(), bytes.data(), bytes.size());
  return text;
}

Progress parseProgress(std::string_view text, const model::KeptGraph& kept, double rate) {
  using namespace progress_json;
  if (text == kNoProgress) return {};
  std::vector<std::uint8_t> bytes(base64::decoded_size(text.size() + 3));
  bytes.resize(base64::decode(bytes.data(), text.data(), text.size()).first);
  try {
    return progressIn(nlohmann::json::from_cbor(bytes), kept.graph, rate);
  } catch (const nlohmann::json::exception& error) {
    throw Refusal(error.what());
  }
}

}  // namespace iird::control
