// Messages under /node.
#include "control/commands/node_reports.hpp"
#include "control/controller.hpp"
#include "model/ranges.hpp"
#include "nodes/file_keys.hpp"
#include "nodes/filter_keys.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

using nodes::Parameter;
using nodes::ValueKind;
using protocol::quote;

std::vector<std::string> matchNodes(const model::Graph& graph, std::string_view pattern) {
  if (!protocol::isPattern(pattern)) {
    graph.node(pattern);
    return {std::string(pattern)};
  }
  std::vector<std::string> names;
  const model::Stepping range({pattern});
  for (std::size_t step = 0; range.hasRanges() && step < range.count(); ++step)
    graph.node(names.emplace_back(model::Stepping::at(pattern, step)));
  if (range.hasRanges()) return names;
  for (const auto& entry : graph.nodes) {
    if (protocol::matches(pattern, entry.first)) names.push_back(entry.first);
  }
  if (names.empty()) refuse("no node matches {}", quote(pattern));
  return names;
}

std::vector<const Parameter*> matchParameters(std::string_view pattern) {
  if (!protocol::isPattern(pattern)) return {&nodes::parameterNamed(pattern)};
  std::vector<const Parameter*> rows;
  for (const Parameter* row : nodes::parameters()) {
    if (protocol::matches(pattern, row->name())) rows.push_back(row);
  }
  if (rows.empty()) refuse("no parameter matches {}", quote(pattern));
  return rows;
}

using Report =
    std::function<std::vector<protocol::Message>(const std::string& name, const nodes::Node& node, double rate)>;

/// Answers after the bundle, so that it tells what the bundle made of the nodes.
void replyAbout(const Request& request, const std::vector<std::string>& names, bool filtersOnly, Report report) {
  request.afterwards(
      [&controller = request.controller, client = request.client, names, filtersOnly, report = std::move(report)] {
        std::vector<std::pair<std::string, nodes::Node>> nodes;
        std::size_t bytes = 0;
        for (const std::string& name : names) {
          const nodes::Node& node = nodes.emplace_back(name, controller.graph().node(name)).second;
          if (filtersOnly && !node.type().filter) refuse("{} is not a filter", name);
          bytes += node.bytes();
        }
        client->sendLong({names.size(),
                          [nodes = std::move(nodes), report, rate = controller.format().rate](std::size_t index) {
                            return report(nodes[index].first, nodes[index].second, rate);
                          },
                          bytes});
      });
}

Report readerOf(const std::vector<const Parameter*>& rows) {
  return [rows](const std::string& name, const nodes::Node& node, double rate) {
    std::vector<protocol::Message> replies;
    for (const Parameter* row : rows) {
      if (!node.has(*row)) continue;
      for (auto& reply : describe(name, node, *row, rate)) replies.push_back(std::move(reply));
    }
    return replies;
  };
}

/// How many of the arguments are the value. One more is the time.
std::size_t valueCount(const Parameter& row, const nodes::Node& node, std::size_t given) {
  if (row.kind == ValueKind::Sections) return given > 6 && given % 6 == 1 ? given - 1 : given;
  const bool band = node.type().filter && design::isBand(*node.type().filter);
  const bool twoEdges = row == nodes::kBand || (row.kind == ValueKind::Edges && (band || given == 3));
  return std::min<std::size_t>(given, twoEdges ? 2 : 1);
}

/// A file that was triggered in the past goes on from where it would be. An impulse of the past is never heard.
void trigger(const Request& request, const std::string& name) {
  const nodes::NodeType& type = request.transaction.graph().node(name).type();
  if (!type.canBeTriggered) refuse("only an impulse or a file can be triggered");
  const Occasion& occasion = request.transaction.occasion();
  if (occasion.isRepeat() && request.controller.isPlayedByHand(name)) return;
  if (type.hasPlayhead || !occasion.isLate() || !occasion.isHeard) request.transaction.trigger(name);
}

/// To play a file that has ended starts it again.
void setKey(const Request& request, const std::string& name, const Parameter& row, nodes::Arguments values,
            Time time) {
  request.transaction.set(name, row, values, time);
  if (row == nodes::kPlaying && request.transaction.graph().node(name).isOn(row) &&
      request.controller.hasEnded(name))
    trigger(request, name);
}

void setOne(const Request& request, const std::string& name, const nodes::Node& node, const Parameter& row) {
  const std::size_t count = valueCount(row, node, request.arguments.size());
  if (request.arguments.size() > count + 1)
    refuse("{} takes its value and then a time in ms, not {} arguments", row.name(), request.arguments.size());
  setKey(request, name, row, request.arguments.first(count), request.timeAt(count));
}

/// `/node/NAME/pass/2` is one edge, for a client that has one number in each control.
void handleEdge(const Request& request, const std::string& name, const Parameter& row, std::string_view number) {
  if (row.kind != ValueKind::Edges || (number != "1" && number != "2"))
    refuse("after a key may come /now, /each, or for pass, stop and band /1 and /2");
  const std::size_t index = number == "1" ? 0 : 1;
  protocol::Values edges;
  for (const double edge : request.transaction.graph().node(name).exact(row, request.transaction.format().rate))
    edges.emplace_back(edge);
  if (index >= edges.size()) refuse("{} of {} has no edge {}; set it whole first", row.name(), name, number);
  if (request.arguments.empty())
    return request.reply({fmt::format("/node/{}/{}/{}", name, row.name(), number),
                          {static_cast<float>(std::get<double>(edges[index]))}});
  if (request.arguments.size() > 2) refuse("an edge takes its value and then a time in ms");
  edges[index] = request.arguments[0];
  request.transaction.set(name, row, edges, request.timeAt(1));
}

void readNow(const Request& request, const std::vector<std::string>& names, const Parameter& row) {
  if (row.kind == ValueKind::Sections) refuse("sos does not move; read it without /now");
  replyAbout(
      request, names, false,
      [&controller = request.controller, &row](const std::string& name, const nodes::Node& node, double /*rate*/) {
        return std::vector<protocol::Message>{
            {fmt::format("/node/{}/{}/now", name, row.name()), controller.readings().now(name, node, row)}};
      });
}

/// One value for each node, and then perhaps a time.
void setEach(const Request& request, const std::vector<std::string>& names, const Parameter& row) {
  const std::size_t count = names.size();
  if (request.arguments.size() != count && request.arguments.size() != count + 1)
    refuse("{} nodes match, so each takes {} values and then a time in ms, not {} arguments", count, count,
           request.arguments.size());
  const Time time = request.timeAt(count);
  for (std::size_t index = 0; index < count; ++index)
    setKey(request, names[index], row, request.arguments.subspan(index, 1), time);
}

/// What may follow `/node/NAME/KEY`.
void handlePart(const Request& request, std::vector<std::string> names, std::string_view pattern,
                const Parameter& row, const std::string& part) {
  if (part != "now" && part != "each") {
    for (const std::string& name : names) handleEdge(request, name, row, part);
    return;
  }
  if (protocol::isPattern(pattern))
    std::erase_if(names, [&](const std::string& name) { return !request.transaction.graph().node(name).has(row); });
  if (!model::Stepping({pattern}).hasRanges()) std::ranges::sort(names, protocol::naturalLess);
  if (part == "each" && !request.arguments.empty()) return setEach(request, names, row);
  part == "now" ? readNow(request, names, row) : replyAbout(request, names, false, readerOf({&row}));
  if (protocol::isPattern(pattern)) request.replyDone();
}

Report reportAskedBy(const Request& request, std::string_view verb) {
  if (verb == "response") {
    return [sweep = sweepAskedBy(request, 0)](const std::string& name, const nodes::Node& node, double rate) {
      return responsePages(name, node, sweep, rate);
    };
  }
  if (verb == "reduction") {
    return
        [&controller = request.controller](const std::string& name, const nodes::Node& /*node*/, double /*rate*/) {
          return std::vector{reductionOf(name, controller.readings().reduction(name))};
        };
  }
  if (verb == "roots") return rootPages;
  if (verb == "coefficients") {
    const bool exact = !request.arguments.empty() &&
                       nodes::wordIndex("the form", request.arguments[0], {{"float"}, {"exact"}}) == 1;
    return [=](const std::string& name, const nodes::Node& node, double rate) {
      return coefficientPages(name, node, exact, rate);
    };
  }
  return [page = verb == "uses" ? usesOf : summaryOf](const std::string& name, const nodes::Node& node,
                                                      double rate) { return std::vector{page(name, node, rate)}; };
}

void handleVerb(const Request& request, std::string_view verb, std::vector<std::string> names, bool patterned) {
  const bool filtersOnly = verb == "response" || verb == "coefficients" || verb == "roots";
  std::erase_if(names, [&](const std::string& name) {
    const nodes::NodeType& type = request.transaction.graph().node(name).type();
    return patterned && (filtersOnly           ? !type.filter
                         : verb == "trigger"   ? !type.canBeTriggered
                         : verb == "reduction" ? !type.isLimiter()
                                               : verb == "set" && type.isPort());
  });
  if (verb == "set") {
    if (request.arguments.empty()) refuse("set needs KEY value... [time ms]");
    for (const std::string& name : names) setMany(request, name, request.arguments);
  } else if (verb == "trigger") {
    if (!nodes::isPress("trigger", request.arguments)) return;
    for (const std::string& name : names) trigger(request, name);
  } else {
    const bool isReading = verb == "reduction" && !patterned;  // one reply, as for a parameter
    if (isReading && !request.transaction.graph().node(names[0]).type().isLimiter())
      refuse("{} is not a limiter", names[0]);
    replyAbout(request, names, filtersOnly, reportAskedBy(request, verb));
    if (!isReading) request.replyDone();
  }
}

/// Or like a note. No parameter's name has a digit.
bool looksLikeNumber(const protocol::Value& value) {
  const std::string* text = protocol::textOf(value);
  return protocol::numberOf(value) || (text != nullptr && text->find_first_of("0123456789") != std::string::npos);
}

}  // namespace

void setMany(const Request& request, const std::string& name, nodes::Arguments arguments) {
  std::vector<std::pair<const Parameter*, nodes::Arguments>> settings;
  Time time;
  while (!arguments.empty()) {
    const std::string* key = protocol::textOf(arguments[0]);
    if (key == nullptr || protocol::numberOf(arguments[0]))
      refuse("expected a parameter's name, not {}", quote(protocol::spell(arguments[0])));
    const Parameter* row = protocol::lowercase(*key) == "time" ? nullptr : &nodes::parameterNamed(*key);
    if (arguments.size() < 2) refuse("{} has no value", quote(*key));
    std::size_t count = 1;
    while (row != nullptr && row->isList() && count + 1 < arguments.size() && looksLikeNumber(arguments[count + 1]))
      ++count;
    if (row == nullptr) {
      time = request.timeAt(static_cast<std::size_t>(&arguments[1] - request.arguments.data()));
    } else {
      settings.emplace_back(row, arguments.subspan(1, count));
    }
    arguments = arguments.subspan(count + 1);
  }
  for (const auto& [row, values] : settings) setKey(request, name, *row, values, time);
}

void handleNode(const Request& request, std::span<const std::string_view> parts) {
  if (parts.size() > 3) refuse("an address under /node is /node/NAME/KEY");
  const std::string_view nodePattern = parts.empty() ? "*" : parts[0];
  const std::string key = protocol::lowercase(parts.size() < 2 ? "*" : parts[1]);
  if (protocol::isPattern(nodePattern))
    request.transaction.spend(request.transaction.graph().nodes.size() * (1 + nodePattern.size() / 32));
  const auto names = matchNodes(request.transaction.graph(), nodePattern);
  if (parts.size() == 3)
    return handlePart(request, names, nodePattern, nodes::parameterNamed(key), protocol::lowercase(parts[2]));
  if (std::ranges::find(kNodeVerbs, key) != kNodeVerbs.end())
    return handleVerb(request, key, names, protocol::isPattern(nodePattern));

  const auto rows = matchParameters(key);
  const bool patterned = protocol::isPattern(nodePattern) || protocol::isPattern(key);
  if (parts.size() < 2 && !request.arguments.empty())
    refuse("name a parameter, as in /node/NAME/freq, or use /node/NAME/set");
  for (const std::string& name : names) {
    const nodes::Node& node = request.transaction.graph().node(name);
    if (!patterned && !node.has(*rows[0]))
      refuse("in and out have only level, mute, invert and glide, not {}", key);
    for (const Parameter* row : rows) {
      if (!request.arguments.empty() && node.has(*row)) setOne(request, name, node, *row);
    }
  }
  if (request.arguments.empty()) replyAbout(request, names, false, readerOf(rows));
  if (patterned && request.arguments.empty()) request.replyDone();
}

}  // namespace iird::control
