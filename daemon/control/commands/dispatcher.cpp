#include "control/commands/dispatcher.hpp"

#include <fmt/ranges.h>

#include "control/controller.hpp"
#include "model/midi.hpp"
#include "protocol/pattern.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

std::string countFault(const Command& command, std::size_t count) {
  if (count >= command.fewest && count <= command.most) return "";
  return fmt::format("{} takes {}", command.address, command.usage.empty() ? "no arguments" : command.usage);
}

/// What would be wrong with `/node/NAME/KEY value` on any node.
std::string valueFault(std::string_view address, nodes::Arguments arguments) {
  const auto parts = protocol::split(address, "/");
  if (parts.size() != 4 || parts[1] != "node" || protocol::isPattern(parts[3]) || arguments.empty() ||
      std::ranges::find(kNodeVerbs, protocol::lowercase(parts[3])) != kNodeVerbs.end())
    return "";
  try {
    const nodes::Parameter& row = nodes::parameterNamed(parts[3]);
    nodes::Warnings none;
    if (!row.isList() && row != nodes::kType)
      nodes::Node().set(row, arguments.first(1), kHighestRate, nodes::Range::Clamp, none);
  } catch (const Refusal& refusal) {
    return refusal.what();
  }
  return "";
}

std::string_view withoutLastSlash(std::string_view address) {
  return address.size() > 1 && address.ends_with('/') ? address.substr(0, address.size() - 1) : address;
}

/// Whether an address leads to values. A pattern reaches only those, so that /* cannot delete or reload anything.
bool isUnder(std::string_view root, std::string_view address) {
  return protocol::matches(protocol::lowercase(address.substr(1, address.find('/', 1) - 1)), root);
}

bool isCue(std::string_view address) {
  return protocol::lowercase(address.substr(0, address.find('/', 1))) == "/cue";
}

/// OSC 1.1's // stands for any number of levels. The tree has few enough that the last part tells how many.
std::string withLevelsSpelledOut(std::string_view address, const model::Graph& graph) {
  const std::size_t gap = address.find("//");
  if (gap == std::string_view::npos) return std::string(address);
  auto parts = protocol::split(address, "/");
  std::erase(parts, "");
  if (parts.empty()) return "/";
  const std::string last = protocol::lowercase(parts.back());
  const bool isKey =
      nodes::findParameter(last) != nullptr || std::ranges::find(kNodeVerbs, last) != kNodeVerbs.end();
  const bool isStatus =
      !isKey && std::ranges::any_of(leavesOf({}), [&](const StatusLeaf& leaf) { return leaf.name == last; });
  const std::size_t depth = last == "1" || last == "2" || last == "now"                   ? 4
                            : isStatus || (!isKey && graph.find(parts.back()) != nullptr) ? 2
                                                                                          : 3;
  const auto before = std::ranges::count(address.substr(0, gap), '/');
  parts.insert(parts.begin() + before, depth - std::min(depth, parts.size()), "*");
  if (parts[0] == "*" && isStatus) parts[0] = "status";
  return fmt::format("/{}", fmt::join(parts, "/"));
}

}  // namespace

bool isReply(const protocol::Message& message) {
  constexpr std::array<std::string_view, 10> kRoots{"/ended", "/error",      "/warning", "/pong",  "/synced",
                                                    "/done",  "/subscribed", "/changed", "/meter", "/spectrum"};
  const std::string_view address = message.address;
  if (std::ranges::find(kRoots, address.substr(0, address.find('/', 1))) != kRoots.end()) return true;
  // The rest come at the address that asked, and differ from the question by their arguments.
  constexpr std::array<std::string_view, 9> kLists{"/graph/routes", "/graph/held",    "/graph/modulations",
                                                   "/graph/widths", "/cues",          "/preset/list",
                                                   "/media/list",   "/media/missing", "/dump"};
  if (address == "/response" || address == "/response/now") return message.arguments.size() > 5;
  if (address.starts_with("/status/") || std::ranges::find(kLists, address) != kLists.end())
    return !message.arguments.empty();
  if (address == "/media/length") return message.arguments.size() == 2;
  if (address == "/latency") return message.arguments.size() == 4;
  // People name their cues and nodes as they like, so a word means a reply only at its own place in the address.
  if (!address.starts_with("/node/") || message.arguments.empty()) return false;
  const auto parts = protocol::split(address, "/");
  if (parts.size() != 4) return parts.size() == 5 && parts[4] == "now";
  const std::string_view verb = parts[3];
  if (verb == "response" || verb == "coefficients") return message.arguments.size() > 3;
  return verb == "roots" || verb == "summary" || verb == "uses" || verb == "reduction";
}

Dispatcher::Dispatcher() : commands_{dumpCommand()} {
  for (const auto& group : {cueCommands(), graphCommands(), historyCommands(), mediaCommands(),
                            modulationCommands(), pathCommands(), presetCommands(), sessionCommands()})
    commands_.insert(commands_.end(), group.begin(), group.end());
}

void Dispatcher::dispatch(const Request& request, bool fromController) const {
  const protocol::Message& message = request.message;
  if (const auto alias = aliases_.find(message.address); alias != aliases_.end())
    return followAlias(request, *alias);
  if (isReply(message)) return refuseSettingOfStatus(request);
  if (fromController) return request.transaction.warn({"it has no alias, so it was passed over"});
  route(request, message.address);
}

void Dispatcher::dispatchAs(const Request& request, const std::string& address) const {
  const auto alias = aliases_.find(address);
  alias != aliases_.end() ? followAlias(request, *alias) : route(request, address);
}

bool Dispatcher::holdsOnlyControls(const std::vector<protocol::Message>& messages) const {
  const auto isAlias = [&](const protocol::Message& message) { return aliases_.contains(message.address); };
  return std::ranges::any_of(messages, isAlias) &&
         std::ranges::all_of(messages, [&](const protocol::Message& message) {
           return isAlias(message) || isUnknown(message.address);
         });
}

void Dispatcher::followAlias(const Request& request, const model::Aliases::value_type& alias) const {
  follower_.follow(request, alias.first, alias.second, std::bind_front(&Dispatcher::route, this));
}

const Command* Dispatcher::commandAt(std::string_view address) const {
  const auto found =
      std::ranges::find(commands_, protocol::lowercase(withoutLastSlash(address)), &Command::address);
  return found == commands_.end() ? nullptr : &*found;
}

bool Dispatcher::isUnknown(std::string_view address) const {
  return address != "/" && !address.starts_with("//") && !isUnder("node", address) && !isUnder("status", address) &&
         !isCue(address) && commandAt(address) == nullptr;
}

void Dispatcher::route(const Request& typed, std::string_view written) const {
  const std::string address = withLevelsSpelledOut(withoutLastSlash(written), typed.transaction.graph());
  const auto all = protocol::split(std::string_view(address).substr(1), "/");
  const auto parts = std::span(all).subspan(1);
  if (!std::ranges::all_of(all, protocol::isWellFormed)) refuse("a [ or {{ in this pattern is not closed");
  const std::string last = protocol::lowercase(all.back());
  const protocol::Values arguments =
      nodes::withUnitsJoined(typed.arguments, last == "set" || last == "add" || last == "after");
  Request request = typed;
  request.arguments = arguments;
  if (isUnder("node", address)) return handleNode(request, parts);
  if (isUnder("status", address)) return handleStatus(request, parts);
  if (isCue(address)) return handleCue(request, parts);
  if (address == "/") {
    if (!request.arguments.empty()) refuse("/ takes no arguments");
    handleStatus(request, {});
    request.effects.pop_back();  // one /done, at the very end
    return handleNode(request, {});
  }
  const Command* command = commandAt(address);
  if (command == nullptr) throw Refusal(unknownAddress(address, request.transaction.graph()));
  if (const std::string fault = countFault(*command, arguments.size()); !fault.empty()) throw Refusal(fault);
  if (!command->isOfItsMoment ||
      !(request.transaction.occasion().isLate() || request.transaction.occasion().isRepeat()))
    command->run(request);
}

std::string Dispatcher::formFault(const protocol::Message& message, const model::Graph& graph) const {
  if (isUnknown(message.address)) return unknownAddress(message.address, graph);
  const protocol::Values arguments = nodes::withUnitsJoined(message.arguments, true);
  const Command* command = commandAt(message.address);
  if (command == nullptr) return valueFault(message.address, arguments);
  std::string fault = countFault(*command, arguments.size());
  if (!fault.empty() || command->address != "/after") return fault;
  const protocol::Message later{protocol::spell(arguments[1]), {arguments.begin() + 2, arguments.end()}};
  if (!later.address.starts_with('/')) return protocol::quote(later.address) + " is not an address";
  return protocol::lowercase(later.address) == "/after" ? "" : formFault(later, graph);
}

std::string Dispatcher::faultOf(const Request& request, const protocol::Message& message) const {
  if (aliases_.contains(message.address) || isReply(message)) return "";
  if (isCue(message.address)) {
    const auto parts = protocol::split(message.address, "/");
    const model::Cues& cues = request.controller.cues().cues();
    const bool isKnown =
        parts.size() > 2 && std::ranges::count(cues, parts[2], &model::Cues::value_type::first) > 0;
    return isKnown ? "" : fmt::format("{} is no cue", protocol::quote(message.address));
  }
  const bool isCheapEdit = (isUnder("node", message.address) || message.address.starts_with("/graph/")) &&
                           !protocol::isPattern(message.address) &&
                           message.address.find("//") == std::string::npos && !message.arguments.empty();
  // What is scheduled already may add the node that this is for.
  if (!isCheapEdit || request.controller.schedule().mayAddNodes())
    return formFault(message, request.transaction.graph());
  Transaction trial = request.transaction.trial();
  Effects ignored;
  try {
    trial.beginMessage(message);
    route({message, message.arguments, request.client, request.controller, trial, request.frame, ignored},
          message.address);
  } catch (const Refusal& refusal) {
    return refusal.what();
  }
  return "";
}

nodes::Warnings Dispatcher::faultsOf(const model::Aliases& aliases) const {
  nodes::Warnings warnings;
  for (const auto& [address, targets] : aliases) {
    const std::string fault = targets[0].isButton() ? formFault(targets[0].target(), {}) : "";
    if (!fault.empty()) warnings.push_back(fmt::format("the alias {} will do nothing: {}", address, fault));
    if (!model::isUnderMidi(address)) continue;
    if (const std::string odd = model::midiAddressFault(address); !odd.empty()) {
      warnings.push_back(fmt::format("no MIDI message has the address of the alias {}: {}", address, odd));
    } else if (const std::size_t wanted = model::argumentsOf(targets); wanted > 1) {
      warnings.push_back(fmt::format("the alias {}: {}", address, model::lackOfValues(wanted, 1)));
    }
  }
  return warnings;
}

std::string Dispatcher::unknownAddress(const std::string& address, const model::Graph& graph) const {
  const auto parts = protocol::split(std::string_view(address).substr(1), "/");
  const std::string unknown = "unknown address " + protocol::quote(address);
  if (graph.nodes.contains(parts[0]))
    return fmt::format("{}; did you mean {}?", unknown, protocol::quote("/node" + address));
  std::vector<std::string> guesses{"/status"};
  if (parts.size() == 2) guesses.push_back(fmt::format("/status/{}", parts[1]));
  if (parts.size() == 2) guesses.push_back(fmt::format("/cue/{}", parts[1]));
  if (parts.size() == 3) guesses.push_back(fmt::format("/node/{}/{}", parts[1], parts[2]));
  // A guess that was made up from the address is good only if the part that differs is near.
  std::erase_if(guesses, [&](const std::string& guess) {
    return protocol::suggestion(parts[0], {protocol::split(guess, "/")[1]}).empty();
  });
  nodes::Spellings candidates(guesses.begin(), guesses.end());
  for (const Command& command : commands_) candidates.push_back(command.address);
  return unknown + protocol::suggestion(address, candidates);
}

}  // namespace iird::control
