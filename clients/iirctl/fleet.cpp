#include "iirctl/fleet.hpp"

#include <fmt/ranges.h>
#include <poll.h>

#include <algorithm>
#include <random>
#include <utility>

#include "protocol/clock.hpp"
#include "protocol/codec.hpp"
#include "protocol/text.hpp"

namespace iird::iirctl {
namespace {

void tell(const Fleet::Daemon& daemon, std::string_view text) {
  fmt::print(stderr, "iirctl: {}: {}\n", protocol::printable(daemon.name), protocol::printable(text, 1200));
}

}  // namespace

Fleet::Fleet(FleetOptions options, bool bulk)
    : options_(std::move(options)), syncNumber_(static_cast<std::int32_t>(std::random_device()() >> 2U)) {
  // A token over UDP would let in every program on this host, and over TCP only this connection.
  using enum Connection::Transport;
  const auto transport = options_.tcp || !options_.token.empty() ? Tcp : bulk ? TcpElseUdp : Udp;
  for (const protocol::Place& place : options_.places) {
    Daemon& daemon = daemons_.emplace_back();
    daemon.name = place.text();
    guarded(daemon, [&] { daemon.connection.emplace(place, transport); });
  }
}

void Fleet::guarded(Daemon& daemon, const std::function<void()>& step) {
  try {
    step();
  } catch (const std::runtime_error& error) {
    tell(daemon, error.what());
    daemon.connection.reset();
    daemon.awaited = false;
  }
}

void Fleet::post(std::vector<protocol::Message> messages, protocol::TimeTag time) {
  if (!options_.token.empty()) messages.insert(messages.begin(), {"/auth", {options_.token}});
  const std::string packet = protocol::encode(protocol::Bundle{time, std::move(messages)});
  for (Daemon& daemon : daemons_) {
    if (daemon.connection) guarded(daemon, [&] { daemon.connection->send(packet); });
  }
}

void Fleet::ask(std::vector<protocol::Message> messages, protocol::TimeTag time) {
  // In the same bundle, so that its answer proves that the rest arrived and was accepted.
  messages.push_back({"/sync", {++syncNumber_}});
  post(std::move(messages), time);
  for (Daemon& daemon : daemons_) daemon.awaited = daemon.connection.has_value();
  awaitAnswers(time == protocol::kImmediately ? 0
                                              : protocol::secondsBetween(protocol::timeTagAt(wallSeconds()), time));
}

/// The /pong at its end is answered at once, like an error, so the answers come in the order of the cues.
void Fleet::postEntry(const std::vector<protocol::Message>& messages, protocol::TimeTag time) {
  for (Daemon& daemon : daemons_) daemon.cues.push_back(messages);
  std::vector<protocol::Message> marked = messages;
  marked.push_back({"/ping"});
  post(std::move(marked), time);
}

void Fleet::awaitEntries(double ahead) {
  for (Daemon& daemon : daemons_) daemon.awaited = daemon.connection && !daemon.cues.empty();
  awaitAnswers(ahead);
  ask({});
}

std::string Fleet::linesOf(const Daemon& daemon, const std::string& address) const {
  if (daemon.cues.empty()) return "";
  std::vector<int> lines;
  for (const protocol::Message& message : daemon.cues.front()) {
    if (message.address == address) lines.push_back(message.line);
  }
  return lines.empty() ? "" : fmt::format("{}:{}: ", scoreFile, fmt::join(lines, " or "));
}

void Fleet::awaitAnswers(double ahead) {
  const auto done = [this] { return std::ranges::none_of(daemons_, &Daemon::awaited); };
  const double start = steadySeconds();
  constexpr double kLongestAnswer = 30;
  for (double until = start + ahead + options_.timeout; !done() && steadySeconds() < until;) {
    wait(until, done);
    until = std::max(until, std::min(lastHeard_, start + kLongestAnswer) + options_.timeout);
  }
  for (Daemon& daemon : daemons_) {
    if (!std::exchange(daemon.awaited, false)) continue;
    tell(daemon, fmt::format("no answer within {:g} s{}", options_.timeout,
                             ahead > 0 ? "; if its clock is behind, the change will come late" : ""));
    daemon.connection.reset();
  }
}

double Fleet::lead(bool always) const {
  constexpr double kUsualDelayMs = 200;
  return options_.delay.value_or(always || daemons_.size() > 1 ? kUsualDelayMs : 0) / 1000;
}

void Fleet::change(std::vector<protocol::Message> messages) {
  if (lead(false) == 0) return ask(std::move(messages));
  ask({});  // finding each daemon must not use up the time that the change has to get there
  for (Daemon& daemon : daemons_) {
    if (daemon.refused) daemon.connection.reset();
  }
  ask(std::move(messages), protocol::timeTagAt(wallSeconds() + lead(false)));
}

void Fleet::handle(Daemon& daemon, protocol::Message message) {
  const bool error = message.address == "/error";
  lastHeard_ = steadySeconds();
  const auto endCue = [&] {
    daemon.cues.pop_front();
    daemon.awaited = daemon.awaited && !daemon.cues.empty();
  };
  if ((error || message.address == "/warning") && message.arguments.size() == 2) {
    const std::string cause = protocol::spell(message.arguments[0]);
    tell(daemon, fmt::format("{}{}{}: {}", linesOf(daemon, cause), error ? "" : "warning: ", cause,
                             protocol::spell(message.arguments[1])));
    daemon.refused = daemon.refused || error;
    if (error) daemon.cues.empty() ? void(daemon.awaited = false) : endCue();
  } else if (message.address == "/pong" && !daemon.cues.empty()) {
    // A score may have pings of its own.
    auto& own = daemon.cues.front();
    const auto ping = std::ranges::find(own, "/ping", &protocol::Message::address);
    if (ping == own.end()) return endCue();
    own.erase(ping);
    listener(daemon, message);
  } else if (message == protocol::Message{"/synced", {syncNumber_}}) {
    daemon.awaited = false;
  } else if (message.address != "/done") {
    listener ? listener(daemon, message) : daemon.answers.push_back(std::move(message));
  }
}

void Fleet::wait(double until, const std::function<bool()>& done) {
  while (true) {
    std::vector<pollfd> sockets;
    for (Daemon& daemon : daemons_) {
      if (!daemon.connection) continue;
      guarded(daemon, [&] {
        for (auto& message : daemon.connection->service()) handle(daemon, std::move(message));
        sockets.push_back({daemon.connection->descriptor(),
                           static_cast<short>(daemon.connection->wantsToWrite() ? POLLIN | POLLOUT : POLLIN), 0});
      });
    }
    const double left = until - steadySeconds();
    if (sockets.empty() || left <= 0 || done()) return;
    poll(sockets.data(), sockets.size(), static_cast<int>(std::ceil(std::min(left, 60.0) * 1000)));
  }
}

void Fleet::listen(double until) {
  wait(until, [] { return false; });
}

bool Fleet::anyLeft() const {
  return std::ranges::any_of(daemons_, [](const Daemon& daemon) { return daemon.connection.has_value(); });
}

bool Fleet::anyRefused() const { return std::ranges::any_of(daemons_, &Daemon::refused); }

bool Fleet::allWell() const {
  return std::ranges::all_of(daemons_, [](const Daemon& daemon) { return daemon.connection && !daemon.refused; });
}

}  // namespace iird::iirctl
