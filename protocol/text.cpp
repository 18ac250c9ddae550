#include "protocol/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <tuple>

namespace iird::protocol {

std::optional<double> parseNumber(std::string_view text) {
  // strtod follows the C locale, which iird never changes.
  const std::string bare(trimmed(text));
  if (bare.empty() || bare.find_first_of("xX(") != std::string::npos) return std::nullopt;
  char* end = nullptr;
  const double number = std::strtod(bare.c_str(), &end);
  if (end != bare.c_str() + bare.size()) return std::nullopt;
  return number;
}

bool hasNumberComma(std::string_view text) {
  return text.find(',') != std::string_view::npos && text.find_first_of("0123456789") != std::string_view::npos &&
         text.find_first_not_of("0123456789+-., ") == std::string_view::npos;
}

std::string uppercase(std::string_view text) {
  std::string upper(text);
  for (char& letter : upper)
    letter = letter >= 'a' && letter <= 'z' ? static_cast<char>(letter - 'a' + 'A') : letter;
  return upper;
}

std::string lowercase(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  const std::size_t first = text.find_first_not_of(kSpace);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kSpace) + 1 - first);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + separator.size());
  }
  parts.push_back(text);
  return parts;
}

bool naturalLess(std::string_view left, std::string_view right) {
  const auto takePart = [](std::string_view& text) {
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    std::string_view part = text.substr(0, std::max<std::size_t>(digits, 1));
    text.remove_prefix(part.size());
    while (part.size() > 1 && part[0] == '0') part.remove_prefix(1);
    return std::tuple(digits > 0 ? '0' : part[0], part.size(), part);
  };
  std::array rests{left, right};
  while (!rests[0].empty() && !rests[1].empty()) {
    const auto first = takePart(rests[0]);
    if (const auto second = takePart(rests[1]); first != second) return first < second;
  }
  return rests[0].empty() && (!rests[1].empty() || left < right);
}

std::size_t characterLength(std::string_view text) {
  const auto byte = [&](std::size_t index) {
    return index < text.size() ? static_cast<unsigned char>(text[index]) : 0U;
  };
  const unsigned lead = byte(0);
  if (lead < 0x80) return text.empty() ? 0 : 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const std::size_t length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (std::size_t index = 1; index < length; ++index) {
    if ((byte(index) & 0xc0U) != 0x80) return 0;
  }
  const bool overlong = (lead == 0xe0 && byte(1) < 0xa0) || (lead == 0xf0 && byte(1) < 0x90);
  const bool notUnicode = (lead == 0xed && byte(1) >= 0xa0) || (lead == 0xf4 && byte(1) >= 0x90);
  return overlong || notUnicode ? 0 : length;
}

std::string printable(std::string_view text, std::size_t limit) {
  std::string safe;
  while (!text.empty()) {
    if (safe.size() >= limit) return safe + "...";
    const std::size_t length = characterLength(text);
    const auto lead = static_cast<unsigned char>(text[0]);
    const bool control =
        lead < 0x20 || lead == 0x7f || (length == 2 && lead == 0xc2 && static_cast<unsigned char>(text[1]) < 0xa0);
    const bool plain = length > 0 && !control;
    safe += plain ? std::string(text.substr(0, length)) : fmt::format("\\x{:02x}", lead);
    text.remove_prefix(plain ? length : 1);
  }
  return safe;
}

std::string quote(std::string_view text) { return "'" + printable(text, 80) + "'"; }

}  // namespace iird::protocol
