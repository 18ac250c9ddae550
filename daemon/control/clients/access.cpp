#include "control/clients/access.hpp"

#include <algorithm>
#include <utility>

namespace iird::control {
namespace {

const protocol::Host kOwnV4 = *protocol::Host::parse("127.0.0.1");
const protocol::Host kOwnV6 = *protocol::Host::parse("::1");

}  // namespace

Access::Access(std::optional<std::vector<protocol::Subnet>> allow, std::string token)
    : allow_(std::move(allow)), token_(std::move(token)) {}

bool Access::admits(const protocol::Host& host) const {
  if (!allow_) return host.isLocal();
  return std::ranges::any_of(*allow_, [&](const protocol::Subnet& subnet) { return subnet.contains(host); }) ||
         host == kOwnV4 || host == kOwnV6;
}

bool Access::isToken(std::string_view text) const {
  // The time taken does not tell how much of a guess was right.
  std::size_t difference = text.size() ^ token_.size();
  for (std::size_t at = 0; needsToken() && at < text.size(); ++at)
    difference |= static_cast<unsigned char>(text[at] ^ token_[at % token_.size()]);
  return needsToken() && difference == 0;
}

bool Access::tryToken(const protocol::Host& host, std::string_view guess, double now) {
  if (!needsToken()) return true;
  Visitor& known = visitor(host);
  if (known.guesses.available(now) < 1) return false;
  if (isToken(guess)) return true;
  // To repeat an old token tells nothing new, and must not use up the tries of the host's other programs.
  const std::size_t hash = std::hash<std::string_view>()(guess);
  if (std::ranges::find(known.wrongGuesses, hash) != known.wrongGuesses.end()) return false;
  std::shift_right(known.wrongGuesses.begin(), known.wrongGuesses.end(), 1);
  known.wrongGuesses.front() = hash;
  known.guesses.allow(now);
  return false;
}

bool Access::isAuthorised(const Link& link, double now) {
  Visitor& known = visitor(link.remote.host);
  if (now - std::exchange(known.lastHeard, now) > kAuthorisedSeconds) known.authorised = false;
  return !needsToken() || (link.isStream ? link.authorised : known.authorised);
}

Access::Visitor& Access::visitor(const protocol::Host& host) {
  if (visitors_.size() >= kMaxHosts && !visitors_.contains(host)) {
    // Strangers go first, so that a flood of forged senders cannot push out those who belong.
    visitors_.erase(std::ranges::min_element(visitors_, {}, [](const auto& entry) {
      return std::tuple(entry.second.authorised, entry.second.replyPort != 0, entry.second.lastHeard);
    }));
  }
  return visitors_[host];
}

bool Access::maySend(RateLimit& limit, std::size_t size, double now) {
  return limit.allow(now, costOf(size)) && total_.allow(now, costOf(size));
}

double Access::costOf(std::size_t size) { return 1 + std::floor(static_cast<double>(size) / 250); }

}  // namespace iird::control
