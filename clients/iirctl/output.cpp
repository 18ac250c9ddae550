#include "iirctl/output.hpp"

#include <fmt/ranges.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "design/report/text_plot.hpp"
#include "protocol/clock.hpp"
#include "protocol/score.hpp"
#include "protocol/text.hpp"

namespace iird::iirctl {
namespace {

using Json = nlohmann::ordered_json;
using Messages = std::vector<protocol::Message>;

double numberAt(const protocol::Message& message, std::size_t index) {
  return protocol::numberOf(message.arguments.at(index)).value_or(0);
}

std::string argumentsOf(const protocol::Message& message, std::string_view separator = " ") {
  std::vector<std::string> texts;
  for (const auto& value : message.arguments) texts.push_back(protocol::printable(protocol::spell(value), 1000));
  return fmt::format("{}", fmt::join(texts, separator));
}

std::string routeLine(const protocol::Message& route) {
  if (route.arguments.size() != 4) return argumentsOf(route, " -> ");
  return fmt::format("{}  {:g} dB{}", argumentsOf({"", {route.arguments[0], route.arguments[1]}}, " -> "),
                     numberAt(route, 2), numberAt(route, 3) != 0 ? ", inverted" : "");
}

Json jsonOf(const protocol::Values& values) {
  Json list = Json::array();
  for (const auto& value : values) {
    const auto* whole = std::get_if<std::int32_t>(&value);
    const auto number = protocol::numberOf(value);
    list.push_back(whole != nullptr ? Json(*whole) : number ? Json(*number) : Json(protocol::spell(value)));
  }
  return list;
}

void print(const Json& json, int indent) {
  fmt::print("{}\n", json.dump(indent, ' ', false, Json::error_handler_t::replace));
}

/// Nothing unless it is whole, as it may be about to replace a config.
std::vector<std::string> configLines(const Messages& pages) {
  if (pages.empty()) return {};
  if (static_cast<double>(pages.size()) != numberAt(pages[0], 1))
    throw std::runtime_error("only a part of the config came");
  std::string text;
  for (const protocol::Message& page : pages) text += protocol::spell(page.arguments.at(2));
  text.pop_back();
  return {text};
}

/// An address that answers with several messages is always a list, however many there are.
Json jsonOf(const Messages& answers, View view, const std::string& asked) {
  if (view == View::Config) return {{asked, fmt::format("{}\n", fmt::join(configLines(answers), ""))}};
  nlohmann::json members = nlohmann::json::object();
  if (view == View::Names || view == View::Routes || view == View::Cues) members[asked] = Json::array();
  for (const auto& [address, arguments, line] : answers) {
    const Json value = arguments.size() == 1 ? jsonOf(arguments)[0] : jsonOf(arguments);
    const bool repeats =
        std::ranges::any_of(std::array{"/routes", "/modulations", "/cues", "/list", "/response", "/coefficients",
                                       "/roots", "/widths", "/missing", "/response/now", "/dump"},
                            [&, &name = address](const char* ending) { return name.ends_with(ending); });
    auto& member = members[view == View::Status ? address.substr(address.rfind('/') + 1) : address];
    repeats ? member.push_back(nlohmann::json(value)) : void(member = value);
  }
  return members;
}

/// One line for each node, with what matters for its type.
std::vector<std::string> graphLines(const Messages& answers) {
  std::vector<std::string> lines;
  for (const protocol::Message& message : answers) {
    if (message.address == "/graph/routes") lines.push_back(routeLine(message));
    if (message.address == "/graph/modulations" && message.arguments.size() == 3)
      lines.push_back(fmt::format("{}  depth {:g}",
                                  argumentsOf({"", {message.arguments[0], message.arguments[1]}}, " ~> "),
                                  numberAt(message, 2)));
    if (message.address.ends_with("/summary")) {
      lines.push_back(fmt::format("{:<16}{}", protocol::printable(protocol::split(message.address, "/").at(2)),
                                  argumentsOf(message)));
    }
  }
  return lines;
}

std::vector<std::string> plotLines(const Messages& answers) {
  std::vector<std::pair<std::string, std::vector<design::ResponsePoint>>> curves;
  for (const protocol::Message& page : answers) {
    if (curves.empty() || curves.back().first != page.address) curves.emplace_back(page.address, 0);
    for (std::size_t at = 2; at + 3 < page.arguments.size(); at += 4)
      curves.back().second.push_back({numberAt(page, at), numberAt(page, at + 1), 0, 0});
  }
  std::vector<std::string> lines;
  for (const auto& [address, points] : curves) {
    lines.push_back(protocol::printable(address));
    for (std::string& line : design::textPlot(points)) lines.push_back(std::move(line));
  }
  return lines;
}

/// Nodes and routes are listed as people count, and each node's own answers keep their order.
Messages inNaturalOrder(Messages answers) {
  const auto subjectOf = [](const protocol::Message& message) {
    const auto parts = protocol::split(message.address, "/");
    if (parts.size() < 3) return std::string();
    return parts[1] == "node" ? std::string(parts[2]) : parts[1] == "graph" ? argumentsOf(message) : "";
  };
  for (auto first = answers.begin(); first != answers.end();) {
    const std::string kind = first->address.starts_with("/node/") ? "/node/" : first->address;
    const auto last = std::find_if(first, answers.end(),
                                   [&](const protocol::Message& each) { return !each.address.starts_with(kind); });
    std::stable_sort(first, last, [&](const auto& left, const auto& right) {
      return protocol::naturalLess(subjectOf(left), subjectOf(right));
    });
    first = last;
  }
  return answers;
}

std::vector<std::string> linesOf(const Messages& answers, View view, const std::string& asked) {
  if (view == View::Config) return configLines(answers);
  if (view == View::Graph) return graphLines(answers);
  if (view == View::Plot) return plotLines(answers);
  std::vector<std::string> lines;
  for (const protocol::Message& message : answers) {
    if (view == View::Status) {
      lines.push_back(fmt::format("{:<10}{}",
                                  protocol::printable(message.address.substr(message.address.rfind('/') + 1)),
                                  argumentsOf(message)));
    } else if (view == View::Cues && message.arguments.size() == 3) {
      lines.emplace_back(protocol::trimmed(argumentsOf({"", {message.arguments[0], message.arguments[2]}})));
    } else if (view == View::Answers && (answers.size() > 1 || message.address != asked)) {
      lines.push_back(protocol::spell(message));
    } else {
      lines.push_back(view == View::Routes ? routeLine(message) : argumentsOf(message));
    }
  }
  return lines;
}

}  // namespace

void printAnswers(const Fleet& fleet, View view, const std::string& asked, bool json) {
  const bool several = fleet.daemons().size() > 1;
  Json all = Json::object();
  for (const Fleet::Daemon& daemon : fleet.daemons()) {
    if (json)
      all[daemon.name] = daemon.connection && !daemon.refused ? jsonOf(daemon.answers, view, asked) : Json();
    for (const std::string& line :
         json ? std::vector<std::string>() : linesOf(inNaturalOrder(daemon.answers), view, asked)) {
      fmt::print("{}{}\n", several ? daemon.name + "  " : "", line);
    }
  }
  if (json) print(several ? all : all.front(), 2);
}

void printEvent(const std::string& daemon, const protocol::Message& message, bool json) {
  if (json) {
    Json event{{"address", message.address}, {"arguments", jsonOf(message.arguments)}};
    if (!daemon.empty()) event["daemon"] = daemon;
    print(event, -1);
  } else {
    fmt::print("{}{}\n", daemon.empty() ? "" : daemon + "  ", protocol::spell(message));
  }
  if (std::fflush(stdout) != 0) throw std::runtime_error("the output was closed");
}

void MeterView::show(const std::string& daemon, const protocol::Message& message) {
  winsize terminal{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &terminal) != 0 || terminal.ws_row < 2)
    return printEvent(daemon, message, false);
  constexpr int kBarWidth = 30;
  const auto cells = [](double decibels) {
    return static_cast<std::size_t>(std::clamp(kBarWidth + decibels / 2, 0.0, double{kBarWidth}));
  };
  const std::string name =
      (daemon.empty() ? "" : daemon + " ") + protocol::printable(protocol::split(message.address, "/").at(2));
  const auto setRow = [&](const std::string& label, const std::string& text) {
    auto row = std::ranges::find(rows_, label, &decltype(rows_)::value_type::first);
    if (row == rows_.end() && rows_.size() + 1 >= terminal.ws_row) return;
    if (row == rows_.end()) row = rows_.insert(row, {label, ""});
    row->second = fmt::format("{:<20}{}", label, text);
  };
  if (message.arguments.size() == 1) setRow(name, fmt::format("reduction {:.1f} dB", numberAt(message, 0)));
  for (std::size_t at = 1; at + 1 < message.arguments.size(); at += 2) {
    const double peak = numberAt(message, at);
    const double rms = numberAt(message, at + 1);
    const std::string label = fmt::format("{}:{}", name, static_cast<std::size_t>(numberAt(message, 0)) + at / 2);
    std::string bar(cells(peak), '-');
    std::fill_n(bar.begin(), std::min(cells(rms), bar.size()), '#');
    setRow(label, fmt::format("|{:<30}| peak {:6.1f}  rms {:6.1f}", bar, peak, rms));
  }
  if (steadySeconds() < nextDraw_) return;
  nextDraw_ = steadySeconds() + 0.04;
  fmt::print("\033[H");
  for (const auto& row : rows_) fmt::print("{}\033[K\n", row.second);
  fmt::print("\033[J");
  std::fflush(stdout);
}

void printFound(const std::vector<Found>& found, bool json) {
  Json list = Json::array();
  for (const auto& [name, place] : found) {
    list.push_back({{"name", name}, {"host", place.host}, {"port", place.port}});
    if (!json) fmt::print("{:<28}{}\n", place.text(), protocol::printable(name));
  }
  if (json) print(list, 2);
}

}  // namespace iird::iirctl
