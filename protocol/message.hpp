#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace iird::protocol {

inline constexpr int kDefaultPort = 7440;

/// Text from a file or a command line, which may stand for a number as well as for a word.
struct Token {
  std::string text;
  bool operator==(const Token&) const = default;
};

/// An OSC argument that iird has no use for, such as a blob, by its type tag.
struct Unusable {
  char tag;
  bool operator==(const Unusable&) const = default;
};

using Value = std::variant<std::int32_t, std::int64_t, float, double, bool, std::string, Token, Unusable>;
using Values = std::vector<Value>;

struct Message {
  std::string address;
  Values arguments;
  int line = 0;  ///< in a score

  bool operator==(const Message&) const = default;
};

/// NTP time: seconds since 1900 in the upper half. 0 and 1 mean now.
using TimeTag = std::uint64_t;
inline constexpr TimeTag kImmediately = 1;

/// Messages that take effect together or not at all.
struct Bundle {
  TimeTag time = kImmediately;
  std::vector<Message> messages;
};

/// The number that a value stands for. A float is read as its shortest decimal, so 0.1f is 0.1.
std::optional<double> numberOf(const Value& value);

/// The text of a string or a token; null for anything else.
const std::string* textOf(const Value& value);

/// Any value as text. Numbers have the fewest digits that identify them.
std::string spell(const Value& value);

/// About what they take in memory.
std::size_t bytesOf(const std::vector<Message>& messages);

/// The time tag of a time in seconds since 1970.
TimeTag timeTagAt(double unixSeconds);

/// Seconds from one tag to another, right across NTP's rollover in 2036.
double secondsBetween(TimeTag from, TimeTag to);

}  // namespace iird::protocol
