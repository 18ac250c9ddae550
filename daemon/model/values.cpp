#include "model/values.hpp"

#include <fmt/ranges.h>

#include "design/refusal.hpp"
#include "model/limits.hpp"
#include "protocol/text.hpp"

namespace iird::model {

using protocol::quote;

double finiteNumber(std::string_view what, const protocol::Value& value) {
  const auto number = protocol::numberOf(value);
  if (number && std::isfinite(*number)) return *number;
  const std::string text = protocol::spell(value);
  if (protocol::hasNumberComma(text)) {
    refuse(
        "{} needs a number, and the comma in {} is ambiguous; write decimals with a point and thousands without a "
        "mark",
        what, quote(text));
  }
  refuse("{} needs a {}number, not {}{}", what, number ? "finite " : "",
         std::holds_alternative<std::string>(value) ? "the string " : "", quote(text));
}

double wholeNumber(std::string_view what, const protocol::Value& value) {
  const double number = finiteNumber(what, value);
  if (number != std::round(number)) refuse("{} needs a whole number, not {}", what, number);
  return number;
}

bool switchValue(std::string_view what, const protocol::Value& value) {
  if (const bool* flag = std::get_if<bool>(&value)) return *flag;
  if (protocol::numberOf(value)) return finiteNumber(what, value) >= 0.5;
  return wordIndex(what, value, {{"off", "false", "no"}, {"on", "true", "yes"}}) == 1;
}

std::size_t wordIndex(std::string_view what, const protocol::Value& value, const std::vector<Spellings>& words) {
  const std::string given = protocol::spell(value);
  std::string word = protocol::lowercase(protocol::trimmed(given));
  std::ranges::replace_if(
      word, [](char letter) { return letter == '_' || letter == ' '; }, '-');
  Spellings all;
  Spellings first;
  for (std::size_t index = 0; index < words.size(); ++index) {
    if (std::ranges::find(words[index], word) != words[index].end()) return index;
    all.insert(all.end(), words[index].begin(), words[index].end());
    first.push_back(words[index].front());
  }
  const bool isText = protocol::textOf(value) != nullptr;
  refuse("{} cannot be {}{} (one of: {})", what, quote(given), isText ? protocol::suggestion(word, all) : "",
         fmt::join(first, ", "));
}

double withinBounds(std::string_view what, double value, Bounds bounds, Range range, Warnings& warnings) {
  const double clamped = std::clamp(value, bounds.lowest, bounds.highest);
  if (clamped == value) return value;
  const std::string text = fmt::format("{} {:g} is outside {:.7g} to {:.7g}{}{}", what, value, bounds.lowest,
                                       bounds.highest, bounds.unit.empty() ? "" : " ", bounds.unit);
  if (range == Range::Refuse) throw Refusal(text);
  warnings.push_back(fmt::format("{}; clamped to {:.7g}", text, clamped));
  return clamped;
}

std::string nyquistWarning(std::string_view what, double frequency, double rate) {
  return fmt::format("{} {:g} is above the Nyquist limit at a rate of {:g}; clamped to {:.7g} Hz", what, frequency,
                     rate, design::highestFrequency(rate));
}

double glideTime(const protocol::Value& value, Warnings& warnings) {
  return withinBounds("time", finiteNumber("time", value), {0, kLongestGlideMs, "ms"}, Range::Clamp, warnings);
}

}  // namespace iird::model
