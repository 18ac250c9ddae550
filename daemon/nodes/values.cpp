#include "nodes/values.hpp"

#include <fmt/ranges.h>

#include "design/refusal.hpp"
#include "nodes/catalog.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/limits.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::nodes {

using protocol::quote;

double finiteNumber(std::string_view what, const protocol::Value& value, protocol::Unit unit,
                    std::optional<double> lowest) {
  if (const auto number = protocol::numberOf(value); number && std::isfinite(*number)) return *number;
  try {
    const double number = protocol::parseQuantity(protocol::spell(value), unit);
    return std::isfinite(number) ? number : lowest.value_or(kLevel.lowest);
  } catch (const protocol::BadQuantity& fault) {
    refuse("{} needs {}", what, fault.what());
  }
}

double wholeNumber(std::string_view what, const protocol::Value& value, protocol::Unit unit) {
  const double number = finiteNumber(what, value, unit);
  if (number != std::round(number)) refuse("{} needs a whole number, not {}", what, number);
  return number;
}

bool switchValue(std::string_view what, const protocol::Value& value) {
  if (const bool* flag = std::get_if<bool>(&value)) return *flag;
  if (protocol::parseNumber(protocol::spell(value))) return finiteNumber(what, value) >= 0.5;
  return wordIndex(what, value, {{"off", "false", "no"}, {"on", "true", "yes"}}) == 1;
}

bool isPress(std::string_view what, Arguments arguments) {
  return arguments.empty() || arguments[0] == protocol::Value(protocol::Unusable{'I'}) ||
         arguments[0] == protocol::Value(protocol::Unusable{'N'}) || switchValue(what, arguments[0]);
}

protocol::Values withUnitsJoined(Arguments arguments, bool amongKeys) {
  const auto startsKey = [&](std::size_t index) {
    if (index >= arguments.size()) return true;
    const std::string word = protocol::lowercase(protocol::spell(arguments[index]));
    return word == "time" || findParameter(word) != nullptr;
  };
  protocol::Values joined;
  for (std::size_t index = 0; index < arguments.size(); ++index) {
    const std::string* word = protocol::textOf(arguments[index]);
    const bool isUnit = word != nullptr && index > 0 && protocol::isUnitWord(*word) &&
                        protocol::parseNumber(protocol::spell(joined.back())) &&
                        !(amongKeys && startsKey(index) && !startsKey(index + 1));
    if (isUnit) {
      joined.back() = protocol::Token{protocol::spell(joined.back()) + " " + *word};
    } else {
      joined.push_back(arguments[index]);
    }
  }
  return joined;
}

protocol::Values itemsOfList(Arguments arguments) {
  const std::string* text = arguments.size() == 1 ? protocol::textOf(arguments[0]) : nullptr;
  if (text == nullptr) return {arguments.begin(), arguments.end()};
  protocol::Values items;
  for (std::string_view word : protocol::split(*text, " ")) {
    if (word.ends_with(',')) word.remove_suffix(1);  // one inside a word may be a decimal mark, and is refused
    if (!word.empty()) items.emplace_back(protocol::Token{std::string(word)});
  }
  return items.empty() ? protocol::Values{std::string("none")} : withUnitsJoined(items, false);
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
  return withinBounds("time", finiteNumber("time", value, protocol::Unit::Milliseconds), {0, kLongestGlideMs, "ms"},
                      Range::Clamp, warnings);
}

}  // namespace iird::nodes
