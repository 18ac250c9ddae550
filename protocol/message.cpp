#include "protocol/message.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

constexpr double kTicksPerSecond = 0x1p32;

template <typename... Cases>
struct Match : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Match(Cases...) -> Match<Cases...>;

}  // namespace

std::optional<double> numberOf(const Value& value) {
  using Result = std::optional<double>;
  return std::visit(
      Match{[](float number) -> Result { return parseNumber(fmt::to_string(number)); },
            [](const Token& token) -> Result { return parseNumber(token.text); },
            [](const std::string&) -> Result { return std::nullopt; },
            [](Unusable) -> Result { return std::nullopt; }, [](bool) -> Result { return std::nullopt; },
            [](auto number) -> Result { return static_cast<double>(number); }},
      value);
}

const std::string* textOf(const Value& value) {
  if (const auto* token = std::get_if<Token>(&value)) return &token->text;
  return std::get_if<std::string>(&value);
}

std::string spell(const Value& value) {
  return std::visit(
      Match{[](const Token& token) { return token.text; }, [](const std::string& text) { return text; },
            [](Unusable other) { return fmt::format("<OSC type {}>", other.tag); },
            [](auto plain) { return fmt::format("{}", plain); }},
      value);
}

std::size_t bytesOf(const std::vector<Message>& messages) {
  std::size_t bytes = 0;
  for (const Message& message : messages) {
    bytes += sizeof message + message.address.size();
    for (const Value& value : message.arguments) {
      const std::string* text = textOf(value);
      bytes += sizeof value + (text != nullptr ? text->size() : 0);
    }
  }
  return bytes;
}

TimeTag timeTagAt(double unixSeconds) {
  constexpr std::uint64_t kSecondsBefore1970 = 2208988800;
  const double whole = std::floor(unixSeconds);
  return ((static_cast<std::uint64_t>(whole) + kSecondsBefore1970) << 32U) +
         static_cast<std::uint64_t>((unixSeconds - whole) * kTicksPerSecond);
}

double secondsBetween(TimeTag from, TimeTag to) {
  return static_cast<double>(static_cast<std::int64_t>(to - from)) / kTicksPerSecond;
}

}  // namespace iird::protocol
