#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "iirctl/commands.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::iirctl {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

std::string commandList() {
  std::string list = "Commands:\n";
  for (const Command& command : commands())
    list += fmt::format("  {:<42}{}\n", fmt::format("{} {}", command.name, command.usage), command.meaning);
  return list +
         "\nA token comes from --token-file or from IIRD_TOKEN.\nExit status: 0 done, 1 refused or no answer, 2 "
         "wrong usage.";
}

const Command& commandFor(const std::vector<std::string>& words) {
  if (words.empty()) throw UsageError("a command is needed; see iirctl --help");
  const auto command = std::ranges::find(commands(), words[0], &Command::name);
  if (command == commands().end()) {
    std::vector<std::string_view> names;
    for (const Command& each : commands()) names.push_back(each.name);
    throw UsageError("unknown command " + protocol::quote(words[0]) + protocol::suggestion(words[0], names));
  }
  if (words.size() <= command->fewest || words.size() > command->most + 1)
    throw UsageError(fmt::format("usage: iirctl {} {}", command->name, command->usage));
  return *command;
}

std::string tokenFrom(const std::string& file) {
  if (!file.empty())
    return std::string(protocol::trimmed(protocol::decodeText(protocol::readFile(file, 4096)).text));
  const char* token = std::getenv("IIRD_TOKEN");
  return token != nullptr ? token : "";
}

/// Nothing if the option was not given.
std::optional<double> timeIn(const char* option, const std::optional<std::string>& text, protocol::Unit unit,
                             double highest) {
  if (!text) return std::nullopt;
  const double time = quantityIn(option, *text, unit);
  if (time < 0 || time > highest)
    throw UsageError(fmt::format("{} needs a number from 0 to {:g}", option, highest));
  return time;
}

/// A number alone is a port on this machine.
protocol::Place placeOf(const std::string& text, int usualPort) {
  const bool isPort = !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
  const auto place = protocol::Place::parse(isPort ? "localhost:" + text : text, usualPort);
  if (!place) throw UsageError(fmt::format("--to needs HOST, HOST:PORT or PORT, not {}", protocol::quote(text)));
  return *place;
}

int run(int count, char** arguments) {
  Invocation call;
  std::vector<std::string> hosts;
  std::string tokenFile;
  std::optional<int> port;
  std::optional<std::string> timeout;
  std::optional<std::string> delay;
  std::optional<std::string> duration;
  CLI::App cli("iirctl controls one or more iird daemons.", "iirctl");
  cli.footer(commandList());
  cli.set_version_flag("--version", "iirctl " IIRD_VERSION);
  cli.add_option("--to", hosts, "HOST, HOST:PORT or PORT of a daemon (localhost:7440); may be repeated")
      ->allow_extra_args(false);
  cli.add_option("--port", port, "The port of a daemon whose --to names none (7440)")->check(CLI::Range(1, 65535));
  cli.add_flag("--all", call.all, "Every daemon that is found on the network");
  cli.add_flag("--json", call.json, "Print JSON");
  cli.add_flag("--tcp", call.fleet.tcp, "Use only TCP, as through an SSH tunnel");
  cli.add_option("--timeout", timeout, "Seconds to wait for an answer (2)");
  cli.add_option(
      "--delay", delay,
      "Milliseconds from now to a change's time tag (200 for several daemons or a score); 0 sends no tag");
  cli.add_option("--duration", duration, "Seconds after which watch and meters end");
  cli.add_option("--token-file", tokenFile, "A file with the daemon's token");
  // Taken as they are left over: CLI11 would read a word in brackets, such as a pattern, as a list.
  cli.allow_extras();
  try {
    cli.parse(count, arguments);
  } catch (const CLI::ParseError& error) {
    return cli.exit(error) == 0 ? 0 : kWrongUsage;
  }
  call.words = cli.remaining();
  for (const std::string& word : call.words) {
    if (word.starts_with("--"))
      throw UsageError(fmt::format("unknown option {}; see iirctl --help", protocol::quote(word)));
  }
  if (!call.words.empty() && call.words[0] == "help") return cli.exit(CLI::CallForHelp());
  const Command& command = commandFor(call.words);
  call.words.erase(call.words.begin());
  call.fleet.timeout = timeIn("--timeout", timeout, protocol::Unit::Seconds, 3600).value_or(call.fleet.timeout);
  call.fleet.delay = timeIn("--delay", delay, protocol::Unit::Milliseconds, 3600000);
  call.duration = timeIn("--duration", duration, protocol::Unit::Seconds, 1e9);
  if (hosts.empty() && port && !call.all) hosts.emplace_back("localhost");
  for (const std::string& host : hosts) {
    const protocol::Place place = placeOf(host, port.value_or(protocol::kDefaultPort));
    if (std::ranges::find(call.fleet.places, place) == call.fleet.places.end()) call.fleet.places.push_back(place);
  }
  call.fleet.token = tokenFrom(tokenFile);
  return command.run(call) && std::fflush(stdout) == 0 ? 0 : kFailed;
}

}  // namespace
}  // namespace iird::iirctl

int main(int count, char** arguments) {
  std::signal(SIGPIPE, SIG_IGN);
  try {
    return iird::iirctl::run(count, arguments);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "iirctl: %s\n", iird::protocol::printable(error.what(), 2000).c_str());
    return dynamic_cast<const iird::iirctl::UsageError*>(&error) != nullptr ? iird::iirctl::kWrongUsage
                                                                            : iird::iirctl::kFailed;
  }
}
