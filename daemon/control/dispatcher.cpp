#include "control/dispatcher.hpp"

#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

void run(const Command& command, const Request& request) {
  const std::size_t count = request.arguments.size();
  if (count < command.fewest || count > command.most) {
    refuse("{} takes {}", command.address, command.usage.empty() ? "no arguments" : command.usage);
  }
  command.run(request);
}

}  // namespace

bool isReply(const protocol::Message& message) {
  constexpr std::array<std::string_view, 9> kRoots{"/error",      "/warning", "/pong",  "/synced",  "/done",
                                                   "/subscribed", "/changed", "/meter", "/spectrum"};
  const std::string_view address = message.address;
  if (std::ranges::find(kRoots, address.substr(0, address.find('/', 1))) != kRoots.end()) return true;
  // The rest come at the address that asked, and differ from the question by their arguments.
  if (address.starts_with("/status/") || address == "/graph/routes" || address == "/preset/list")
    return !message.arguments.empty();
  const bool report = address.ends_with("/response") || address.ends_with("/coefficients");
  return (report && message.arguments.size() > 3) ||
         ((address.ends_with("/roots") || address.ends_with("/summary") || address.ends_with("/uses")) &&
          !message.arguments.empty());
}

Dispatcher::Dispatcher() {
  for (const auto& group : {graphCommands(), presetCommands(), sessionCommands()})
    commands_.insert(commands_.end(), group.begin(), group.end());
}

void Dispatcher::dispatch(const Request& request) const {
  if (const auto alias = aliases_.find(request.message.address); alias != aliases_.end())
    return followAlias(request, alias->second);
  if (!isReply(request.message)) route(request, request.message.address);
}

void Dispatcher::followAlias(const Request& request, const model::Alias& alias) const {
  protocol::Values arguments = alias.target().arguments;
  if (alias.parameter() == nullptr) {
    // A button sends 1 and then 0.
    if (!request.arguments.empty() && !model::switchValue("the button", request.arguments[0])) return;
  } else if (request.arguments.empty()) {
    const model::Node& node = request.transaction.graph().node(alias.node());
    return request.reply({request.message.address,
                          {alias.positionOf(node.get(alias.parameter()->key, request.transaction.format().rate))}});
  } else {
    model::Warnings warnings;
    const bool* flag = std::get_if<bool>(request.arguments.data());
    const double position =
        flag != nullptr ? static_cast<double>(*flag) : model::finiteNumber("the fader", request.arguments[0]);
    arguments = {alias.valueAt(model::withinBounds("the fader", position, {0, 1}, model::Range::Clamp, warnings))};
    request.transaction.warn(std::move(warnings));
  }
  Request aliased = request;
  aliased.arguments = arguments;
  route(aliased, alias.target().address);
}

void Dispatcher::route(const Request& request, std::string_view address) const {
  if (address.size() > 1 && address.ends_with('/')) address.remove_suffix(1);
  const auto all = protocol::split(address.substr(1), "/");
  const auto parts = std::span(all).subspan(1);
  const std::string root = protocol::lowercase(all[0]);
  if (!std::ranges::all_of(all, protocol::isWellFormed)) refuse("a [ or {{ in this pattern is not closed");
  // A pattern reaches values and never commands, so that /* cannot delete or reload anything.
  if (protocol::matches(root, "node")) return handleNode(request, parts);
  if (protocol::matches(root, "status")) return handleStatus(request, parts);
  if (address == "/") {
    if (!request.arguments.empty()) refuse("/ takes no arguments");
    handleStatus(request, {});
    request.effects.pop_back();  // one /done, at the very end
    return handleNode(request, {});
  }
  const auto command = std::ranges::find(commands_, protocol::lowercase(address), &Command::address);
  if (command == commands_.end()) refuseAddress(request, all);
  run(*command, request);
}

void Dispatcher::refuseAddress(const Request& request, std::span<const std::string_view> parts) const {
  const std::string& address = request.message.address;
  std::vector<std::string> guesses{"/status"};
  if (parts.size() == 2) guesses.push_back(fmt::format("/status/{}", parts[1]));
  if (parts.size() == 3) guesses.push_back(fmt::format("/node/{}/{}", parts[1], parts[2]));
  if (request.transaction.graph().nodes.contains(parts[0])) guesses = {"/node" + address};
  model::Spellings candidates(guesses.begin(), guesses.end());
  if (!request.transaction.graph().nodes.contains(parts[0])) {
    for (const Command& command : commands_) candidates.push_back(command.address);
  }
  refuse("unknown address {}{}", protocol::quote(address), protocol::suggestion(address, candidates));
}

}  // namespace iird::control
