#include "protocol/pattern.hpp"

#include <bitset>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

/// Bit n is set if the pattern so far can match the first n letters of the name.
using Reach = std::bitset<128>;

bool inSet(std::string_view set, char letter) {
  const bool negated = set.starts_with('!');
  for (std::size_t at = negated ? 1 : 0; at < set.size(); ++at) {
    const bool range = at + 2 < set.size() && set[at + 1] == '-';
    if (range ? set[at] <= letter && letter <= set[at + 2] : set[at] == letter) return !negated;
    if (range) at += 2;
  }
  return negated;
}

/// The length of the pattern's first element, or 0 if it is not closed.
std::size_t elementLength(std::string_view pattern) {
  if (pattern[0] != '[' && pattern[0] != '{') return 1;
  return pattern.find(pattern[0] == '[' ? ']' : '}') + 1;
}

Reach step(std::string_view element, std::string_view name, const Reach& before) {
  const std::string_view inside = element.size() > 1 ? element.substr(1, element.size() - 2) : "";
  const auto choices = element[0] == '{' ? split(inside, ",") : std::vector<std::string_view>();
  Reach after;
  for (std::size_t at = 0; at <= name.size(); ++at) {
    if (element[0] == '*') {
      after[at] = before[at] || (at > 0 && after[at - 1]);
    } else if (before[at] && element[0] == '{') {
      for (const std::string_view choice : choices) {
        if (name.substr(at).starts_with(choice)) after.set(at + choice.size());
      }
    } else if (before[at] && at < name.size()) {
      after[at + 1] = element[0] == '[' ? inSet(inside, name[at]) : element[0] == '?' || element[0] == name[at];
    }
  }
  return after;
}

}  // namespace

bool isPattern(std::string_view text) { return text.find_first_of("*?[{") != std::string_view::npos; }

bool isWellFormed(std::string_view pattern) {
  while (!pattern.empty() && elementLength(pattern) > 0) pattern.remove_prefix(elementLength(pattern));
  return pattern.empty();
}

bool matches(std::string_view pattern, std::string_view name) {
  Reach reach = 1;
  if (name.size() >= reach.size()) return false;
  while (!pattern.empty() && reach.any()) {
    const std::size_t length = elementLength(pattern);
    if (length == 0) return false;
    reach = step(pattern.substr(0, length), name, reach);
    pattern.remove_prefix(length);
  }
  return reach[name.size()];
}

}  // namespace iird::protocol
