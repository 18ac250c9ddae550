#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace iird::protocol {

/// A decimal number, "nan" or "inf", with nothing else but spaces around it.
std::optional<double> parseNumber(std::string_view text);

/// Whether this looks like a number with a comma in it, which may be a decimal point or may group thousands.
bool hasNumberComma(std::string_view text);

std::string uppercase(std::string_view text);
std::string lowercase(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string_view> split(std::string_view text, std::string_view separator);

/// The order in which people count: b2 before b10.
bool naturalLess(std::string_view left, std::string_view right);

/// The length of the well-formed UTF-8 character that `text` starts with, or 0.
std::size_t characterLength(std::string_view text);

/// Safe for a terminal, a log or a reply: valid UTF-8, with control characters spelled out, cut to about `limit`
/// bytes.
std::string printable(std::string_view text, std::size_t limit = 600);

/// A user's text, shortened and in quotes, for an error message.
std::string quote(std::string_view text);

}  // namespace iird::protocol
