// Messages about time and about the daemon itself.
#include "control/controller.hpp"
#include "protocol/codec.hpp"
#include "protocol/pattern.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::control {
namespace {

constexpr double kLongestWaitMs = 1000 * Schedule::kLongestWaitSeconds;

void after(const Request& request) {
  nodes::Warnings warnings;
  const double wait = nodes::withinBounds(
      "the wait", nodes::finiteNumber("the wait", request.arguments[0], protocol::Unit::Milliseconds),
      {0, kLongestWaitMs, "ms"}, nodes::Range::Clamp, warnings);
  request.transaction.warn(std::move(warnings));
  const std::string& address = request.textAt(1, "the address");
  if (!address.starts_with('/') || address.size() > protocol::kMaxAddressSize)
    refuse("{} is not an address", protocol::quote(address));
  const auto rest = request.arguments.subspan(2);
  Schedule::Entry entry{{{address, {rest.begin(), rest.end()}, request.message.line}},
                        request.client,
                        request.frame + std::llround(wait * request.transaction.format().rate / 1000)};
  if (request.origin != nullptr) entry.origin = *request.origin;
  const bool isRepeat = entry.frame < entry.origin.repeatsUntil;
  const std::string fault = isRepeat ? "" : request.controller.dispatcher().faultOf(request, entry.messages[0]);
  if (!fault.empty()) request.transaction.warn({std::string(kWillBeRefused) + fault});
  request.afterwards(
      [&schedule = request.controller.schedule(), entry = std::move(entry)] { schedule.add(entry); });
}

/// The cue that `/cancel` names. A button sends a number, a switch or a bang, and so names none.
std::optional<std::string> cueToCancel(const Request& request) {
  if (request.arguments.empty() || protocol::textOf(request.arguments[0]) == nullptr) return std::nullopt;
  const std::string& word = *protocol::textOf(request.arguments[0]);
  const CueRunner& cues = request.controller.cues();
  constexpr std::array<std::string_view, 7> kPresses{"bang", "on", "off", "true", "false", "yes", "no"};
  const bool isPress = protocol::parseNumber(word) || std::ranges::count(kPresses, protocol::lowercase(word)) > 0;
  if (isPress && !cues.has(word)) return std::nullopt;
  cues.cue(word);
  return word;
}

void cancel(const Request& request) {
  request.afterwards([&controller = request.controller, cue = cueToCancel(request),
                      isRepeat = request.transaction.occasion().isRepeat()] {
    for (const auto& entry : controller.cues().cues()) {
      if (cue.value_or(entry.first) == entry.first) controller.cues().stopScore(entry.first, isRepeat);
    }
    if (!cue && !isRepeat) return controller.schedule().clear();
    // A repeat cancels only what other repeats have scheduled. The rest came after the cue first fired.
    controller.schedule().dropIf([&](const Schedule::Entry& entry) {
      return (!cue || entry.origin.includes(*cue)) && (!isRepeat || entry.origin.repeatsUntil != INT64_MIN);
    });
  });
}

/// Replies hold only `i f s`.
protocol::Value echoOf(const protocol::Value& value) {
  if (std::holds_alternative<std::int32_t>(value) || std::holds_alternative<float>(value)) return value;
  const auto number = protocol::numberOf(value);
  if (!number) return protocol::printable(protocol::spell(value));
  if (*number == std::round(*number) && std::abs(*number) <= INT32_MAX) return static_cast<std::int32_t>(*number);
  return std::abs(*number) < 1e6 ? protocol::Value(static_cast<float>(*number)) : protocol::spell(value);
}

void sync(const Request& request) {
  protocol::Message reply{"/synced"};
  if (!request.arguments.empty()) reply.arguments.push_back(echoOf(request.arguments[0]));
  request.afterwards([&controller = request.controller, client = request.client, reply] {
    controller.replyWhenApplied(client, reply);
  });
}

}  // namespace

std::vector<Command> sessionCommands() {
  using R = const Request&;
  return {
      {"/after", "ms /address arg...", 2, kAnyNumber, after},
      {"/cancel", "[CUE]", 0, 1, cancel},
      {"/ping", "", 0, kAnyNumber, [](R request) { request.reply({"/pong"}); }},
      {"/sync", "ID", 0, 1, sync},
  };
}

void refuseSettingOfStatus(const Request& request) {
  constexpr std::array<std::string_view, 9> kSettings{"rate",   "block",  "inputs", "outputs", "api",
                                                      "device", "source", "format", "name"};
  constexpr std::string_view kRoot = "/status/";
  if (!request.message.address.starts_with(kRoot)) return;
  const std::string leaf = request.message.address.substr(kRoot.size());
  if (std::ranges::find(kSettings, leaf) == kSettings.end()) return;
  const std::vector<StatusLeaf> leaves = leavesOf(request.controller.status());
  if (protocol::spell(std::ranges::find(leaves, leaf, &StatusLeaf::name)->value) !=
      protocol::spell(request.arguments[0]))
    refuse("/status can only be read; set this in the config or on the command line, and restart iird");
}

void handleStatus(const Request& request, std::span<const std::string_view> parts) {
  if (parts.size() > 1) refuse("an address under /status is /status/LEAF");
  const std::string pattern = protocol::lowercase(parts.empty() ? "*" : parts[0]);
  nodes::Spellings names;
  bool found = false;
  for (auto& [name, value, meaning] : leavesOf(request.controller.status())) {
    names.push_back(name);
    if (!protocol::matches(pattern, name)) continue;
    request.reply({fmt::format("/status/{}", name), {std::move(value)}});
    found = true;
  }
  if (!found) refuse("unknown status {}{}", protocol::quote(pattern), protocol::suggestion(pattern, names));
  if (protocol::isPattern(pattern)) request.replyDone();
}

}  // namespace iird::control
