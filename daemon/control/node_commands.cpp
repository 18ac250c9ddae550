// Messages under /node.
#include "control/controller.hpp"
#include "control/node_reports.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using model::Key;
using model::Parameter;
using model::ValueKind;
using protocol::quote;

std::vector<std::string> matchNodes(const model::Graph& graph, std::string_view pattern) {
  if (!protocol::isPattern(pattern)) {
    graph.node(pattern);
    return {std::string(pattern)};
  }
  std::vector<std::string> names;
  for (const auto& entry : graph.nodes) {
    if (protocol::matches(pattern, entry.first)) names.push_back(entry.first);
  }
  if (names.empty()) refuse("no node matches {}", quote(pattern));
  return names;
}

std::vector<const Parameter*> matchParameters(std::string_view pattern) {
  if (!protocol::isPattern(pattern)) return {&model::parameterNamed(pattern)};
  std::vector<const Parameter*> rows;
  for (const Parameter& row : model::parameters()) {
    if (protocol::matches(pattern, row.name())) rows.push_back(&row);
  }
  if (rows.empty()) refuse("no parameter matches {}", quote(pattern));
  return rows;
}

/// Answers after the bundle, so that it tells what the bundle made of the node.
template <typename Report>
void replyAbout(const Request& request, const std::string& name, Report report) {
  request.afterwards([&controller = request.controller, client = request.client, name, report] {
    if (client->congested()) return;
    for (const auto& reply : report(controller.graph().node(name), controller.format().rate)) client->send(reply);
  });
}

void read(const Request& request, const std::string& name, const std::vector<const Parameter*>& rows) {
  replyAbout(request, name, [name, rows](const model::Node& node, double rate) {
    std::vector<protocol::Message> replies;
    for (const Parameter* row : rows) {
      if (!model::has(node.type(), row->key)) continue;
      for (auto& reply : describe(name, node, row->key, rate)) replies.push_back(std::move(reply));
    }
    return replies;
  });
}

/// How many of the arguments are the value. One more is the time.
std::size_t valueCount(const Parameter& row, const model::Node& node, std::size_t given) {
  if (row.kind == ValueKind::Sections) return given > 6 && given % 6 == 1 ? given - 1 : given;
  const bool band = node.type() == model::NodeType::Bandpass || node.type() == model::NodeType::Bandstop;
  const bool twoEdges = row.key == Key::Band || (row.kind == ValueKind::Edges && (band || given == 3));
  return std::min<std::size_t>(given, twoEdges ? 2 : 1);
}

void setOne(const Request& request, const std::string& name, const Parameter& row) {
  const std::size_t count = valueCount(row, request.transaction.graph().node(name), request.arguments.size());
  if (request.arguments.size() > count + 1)
    refuse("{} takes its value and then a time in ms, not {} arguments", row.name(), request.arguments.size());
  request.transaction.set(name, row, request.arguments.first(count), request.timeAt(count));
}

/// `/node/NAME/pass/2` is one edge, for a client that has one number in each control.
void handleEdge(const Request& request, const std::string& name, const Parameter& row, std::string_view number) {
  if (row.kind != ValueKind::Edges || (number != "1" && number != "2"))
    refuse("only pass, stop and band have parts, /1 and /2");
  const std::size_t index = number == "1" ? 0 : 1;
  protocol::Values edges;
  for (const double edge : request.transaction.graph().node(name).exact(row.key, request.transaction.format().rate))
    edges.emplace_back(edge);
  if (index >= edges.size()) refuse("{} of {} has no edge {}; set it whole first", row.name(), name, number);
  if (request.arguments.empty())
    return request.reply({fmt::format("/node/{}/{}/{}", name, row.name(), number),
                          {static_cast<float>(std::get<double>(edges[index]))}});
  if (request.arguments.size() > 2) refuse("an edge takes its value and then a time in ms");
  edges[index] = request.arguments[0];
  request.transaction.set(name, row, edges, request.timeAt(1));
}

void askResponse(const Request& request, const std::string& name) {
  const auto& arguments = request.arguments;
  if (arguments.size() == 2 || arguments.size() > 3) refuse("response takes [points [lo hi]]");
  const double highest = design::highestFrequency(request.transaction.format().rate);
  model::Warnings warnings;
  const auto argument = [&](std::size_t index, const char* what, double usual, model::Bounds bounds) {
    if (index >= arguments.size()) return usual;
    return model::withinBounds(what, model::finiteNumber(what, arguments[index]), bounds, model::Range::Clamp,
                               warnings);
  };
  const auto points = static_cast<int>(argument(0, "points", 128, {1, kMaxResponsePoints}));
  const double low = argument(1, "lo", 20, {0.01, highest, "Hz"});
  const double high = argument(2, "hi", std::min(20000.0, highest), {0.01, highest, "Hz"});
  if (high < low) refuse("lo ({:g}) is above hi ({:g})", low, high);
  request.transaction.warn(std::move(warnings));
  replyAbout(request, name, [=](const model::Node& node, double rate) {
    return responsePages(name, node, points, low, high, rate);
  });
}

void askCoefficients(const Request& request, const std::string& name) {
  const bool exact =
      !request.arguments.empty() && model::wordIndex("the form", request.arguments[0], {{"float"}, {"exact"}}) == 1;
  replyAbout(request, name,
             [=](const model::Node& node, double rate) { return coefficientPages(name, node, exact, rate); });
}

void handleVerb(const Request& request, std::string_view verb, const std::vector<std::string>& names,
                bool patterned) {
  const bool report = verb != "set" && verb != "trigger";
  if (verb == "set" && request.arguments.empty()) refuse("set needs KEY value... [time ms]");
  for (const std::string& name : names) {
    const model::NodeType type = request.transaction.graph().node(name).type();
    if (verb == "summary" || verb == "uses") {
      const auto page = verb == "uses" ? usesOf : summaryOf;
      replyAbout(request, name,
                 [=](const model::Node& node, double rate) { return std::array{page(name, node, rate)}; });
      continue;
    }
    const bool starts = type == model::NodeType::Impulse || type == model::NodeType::File;
    if (patterned && !(report ? model::isFilter(type) : verb == "trigger" ? starts : !model::isPort(type)))
      continue;
    if (verb == "set") setMany(request, name, request.arguments);
    if (verb == "response") askResponse(request, name);
    if (verb == "coefficients") askCoefficients(request, name);
    if (verb == "roots")
      replyAbout(request, name, [=](const model::Node& node, double rate) { return rootPages(name, node, rate); });
    // A button sends 1 and then 0.
    if (verb == "trigger" && (request.arguments.empty() || model::switchValue("trigger", request.arguments[0])))
      request.transaction.trigger(name);
  }
  if (report) request.replyDone();
}

}  // namespace

void setMany(const Request& request, const std::string& name, model::Arguments arguments) {
  std::vector<std::pair<const Parameter*, model::Arguments>> settings;
  Transaction::Time time;
  while (!arguments.empty()) {
    const std::string* key = protocol::textOf(arguments[0]);
    if (key == nullptr || protocol::numberOf(arguments[0]))
      refuse("expected a parameter's name, not {}", quote(protocol::spell(arguments[0])));
    const Parameter* row = protocol::lowercase(*key) == "time" ? nullptr : &model::parameterNamed(*key);
    if (arguments.size() < 2) refuse("{} has no value", quote(*key));
    std::size_t count = 1;
    const bool isList = row != nullptr && (row->kind == ValueKind::Edges || row->kind == ValueKind::Sections);
    while (isList && count + 1 < arguments.size() && protocol::numberOf(arguments[count + 1])) ++count;
    if (row == nullptr) {
      time = request.timeAt(static_cast<std::size_t>(&arguments[1] - request.arguments.data()));
    } else {
      settings.emplace_back(row, arguments.subspan(1, count));
    }
    arguments = arguments.subspan(count + 1);
  }
  for (const auto& [row, values] : settings) request.transaction.set(name, *row, values, time);
}

void handleNode(const Request& request, std::span<const std::string_view> parts) {
  if (parts.size() > 3) refuse("an address under /node is /node/NAME/KEY");
  const std::string_view nodePattern = parts.empty() ? "*" : parts[0];
  const std::string key = protocol::lowercase(parts.size() < 2 ? "*" : parts[1]);
  if (protocol::isPattern(nodePattern))
    request.transaction.spend(request.transaction.graph().nodes.size() * (1 + nodePattern.size() / 32));
  const auto names = matchNodes(request.transaction.graph(), nodePattern);
  if (parts.size() == 3) {
    for (const std::string& name : names) handleEdge(request, name, model::parameterNamed(key), parts[2]);
    return;
  }
  if (std::ranges::find(kNodeVerbs, key) != kNodeVerbs.end())
    return handleVerb(request, key, names, protocol::isPattern(nodePattern));

  const auto rows = matchParameters(key);
  const bool patterned = protocol::isPattern(nodePattern) || protocol::isPattern(key);
  if (parts.size() < 2 && !request.arguments.empty())
    refuse("name a parameter, as in /node/NAME/freq, or use /node/NAME/set");
  for (const std::string& name : names) {
    const model::NodeType type = request.transaction.graph().node(name).type();
    if (!patterned && !model::has(type, rows[0]->key))
      refuse("in and out have only level, mute, invert and glide, not {}", key);
    if (request.arguments.empty()) {
      read(request, name, rows);
      continue;
    }
    for (const Parameter* row : rows) {
      if (model::has(type, row->key)) setOne(request, name, *row);
    }
  }
  if (patterned && request.arguments.empty()) request.replyDone();
}

}  // namespace iird::control
