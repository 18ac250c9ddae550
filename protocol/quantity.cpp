#include "protocol/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "protocol/text.hpp"

namespace iird::protocol {
namespace {

constexpr double kMetresASecond = 343;

enum class Dimension { Frequency, Level, Time, Distance };

struct Suffix {
  std::string_view word;  ///< in lower case
  Dimension dimension;
  double factor;  ///< to Hz, dB, seconds or metres, with `exponent`
  int exponent;
};

constexpr std::array<Suffix, 17> kSuffixes{{{"hz", Dimension::Frequency, 1, 0},
                                            {"khz", Dimension::Frequency, 1, 3},
                                            {"k", Dimension::Frequency, 1, 3},
                                            {"db", Dimension::Level, 1, 0},
                                            {"dbfs", Dimension::Level, 1, 0},
                                            {"us", Dimension::Time, 1, -6},
                                            {"µs", Dimension::Time, 1, -6},
                                            {"μs", Dimension::Time, 1, -6},
                                            {"ms", Dimension::Time, 1, -3},
                                            {"s", Dimension::Time, 1, 0},
                                            {"sec", Dimension::Time, 1, 0},
                                            {"min", Dimension::Time, 60, 0},
                                            {"h", Dimension::Time, 3600, 0},
                                            {"m", Dimension::Distance, 1, 0},
                                            {"cm", Dimension::Distance, 1, -2},
                                            {"mm", Dimension::Distance, 1, -3},
                                            {"ft", Dimension::Distance, 0.3048, 0}}};

const Suffix* suffixCalled(std::string_view word) {
  const auto found = std::ranges::find(kSuffixes, lowercase(word), &Suffix::word);
  return found == kSuffixes.end() ? nullptr : &*found;
}

bool suits(Dimension dimension, Unit unit) {
  switch (dimension) {
    case Dimension::Frequency: return unit == Unit::Hertz;
    case Dimension::Level: return unit == Unit::Decibels;
    case Dimension::Time: return unit == Unit::Milliseconds || unit == Unit::Seconds || unit == Unit::Delay;
    case Dimension::Distance: return unit == Unit::Delay;
  }
  return false;
}

const char* examplesOf(Unit unit) {
  switch (unit) {
    case Unit::None: return "a number";
    case Unit::Hertz: return "a number of hertz, such as 440, 2.2kHz or A4";
    case Unit::Decibels: return "a number of decibels, such as -6 or -6dB";
    case Unit::Milliseconds: return "a number of ms, such as 150, 2s or 10min";
    case Unit::Seconds: return "a number of seconds, such as 2, 150ms or 10min";
    case Unit::Delay: return "a number of ms or a distance, such as 10, 0.5s or 3.4m";
  }
  return "";
}

/// Without what word processors and phones put in place of plain signs.
std::string plainText(std::string_view text) {
  std::string plain(text);
  for (const auto& [fancy, simple] :
       std::initializer_list<std::pair<std::string_view, std::string_view>>{{"\u00a0", " "},
                                                                            {"\u202f", " "},
                                                                            {"\u2009", " "},
                                                                            {"−", "-"},
                                                                            {"–", "-"},
                                                                            {"∞", "inf"},
                                                                            {"♯", "#"},
                                                                            {"♭", "b"}}) {
    for (std::size_t at = 0; (at = plain.find(fancy, at)) != std::string::npos;)
      plain.replace(at, fancy.size(), simple);
  }
  return std::string(trimmed(plain));
}

/// Equal temperament, with A4 at 440 Hz and C4 as middle C.
std::optional<double> pitchOfNote(std::string_view text) {
  constexpr std::string_view kScale = "c d ef g a b";
  const std::size_t step =
      text.size() < 2 || text[0] == ' ' ? std::string_view::npos : kScale.find(lowercase(text.substr(0, 1)));
  if (step == std::string_view::npos) return std::nullopt;
  const int accidental = text[1] == '#' ? 1 : text[1] == 'b' ? -1 : 0;
  const std::string_view octave = text.substr(accidental == 0 ? 1 : 2);
  if (octave != "-1" && octave != "10" && (octave.size() != 1 || octave[0] < '0' || octave[0] > '9'))
    return std::nullopt;
  return 440 * std::exp2(*parseNumber(octave) - 4 + (static_cast<double>(step) + accidental - 9) / 12);
}

/// In decimal, so that 2.2k is exactly 2200.
double timesPowerOfTen(double number, int exponent) {
  if (!std::isfinite(number)) return number;
  const std::string digits = fmt::format("{}", number);
  return digits.find('e') == std::string::npos ? *parseNumber(fmt::format("{}e{}", digits, exponent))
                                               : number * std::pow(10.0, exponent);
}

std::optional<double> numberWithSuffix(std::string_view text, Unit unit) {
  for (const Suffix& suffix : kSuffixes) {
    if (!suits(suffix.dimension, unit) || !lowercase(text).ends_with(suffix.word)) continue;
    const std::optional<double> number = parseNumber(text.substr(0, text.size() - suffix.word.size()));
    if (!number) continue;
    const bool toMilliseconds = unit == Unit::Milliseconds || unit == Unit::Delay;
    const double scaled = timesPowerOfTen(*number, suffix.exponent + (toMilliseconds ? 3 : 0)) * suffix.factor;
    return suffix.dimension == Dimension::Distance ? scaled / kMetresASecond : scaled;
  }
  return std::nullopt;
}

}  // namespace

double parseQuantity(std::string_view text, Unit unit) {
  constexpr std::size_t kLongestQuantity = 400;
  std::optional<double> number = parseNumber(text);
  if (!number && text.size() <= kLongestQuantity) {
    const std::string plain = plainText(text);
    number = parseNumber(plain);
    if (!number) number = numberWithSuffix(plain, unit);
    if (!number && unit == Unit::Hertz) number = pitchOfNote(plain);
  }
  if (number && (std::isfinite(*number) || (unit == Unit::Decibels && *number < 0))) return *number;
  if (number) throw BadQuantity("a finite number, not " + quote(text));
  if (hasNumberComma(text.substr(0, text.find_last_of("0123456789") + 1))) {
    throw BadQuantity(fmt::format(
        "a number, and the comma in {} is ambiguous; write decimals with a point and thousands without a mark",
        quote(text)));
  }
  throw BadQuantity(fmt::format("{}, not {}", examplesOf(unit), quote(text)));
}

bool isUnitWord(std::string_view word) { return word.size() <= 4 && suffixCalled(word) != nullptr; }

std::vector<std::string> withUnitsAttached(std::span<const std::string> words) {
  std::vector<std::string> attached;
  for (const std::string& word : words) {
    if (attached.empty() || !isUnitWord(word)) {
      attached.push_back(word);
    } else {
      attached.back() += " " + word;
    }
  }
  return attached;
}

}  // namespace iird::protocol
