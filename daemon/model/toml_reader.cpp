#include "model/toml_reader.hpp"

#include <utility>

#include "protocol/spelling.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

/// What editors and habits do to a line, and the parser's own message would not name.
std::string_view hintFor(std::string_view line, std::size_t column) {
  const std::string_view code = line.substr(0, line.find('#'));
  const auto contains = [&](std::string_view part) { return code.find(part) != std::string_view::npos; };
  if (contains("“") || contains("”") || contains("„") || contains("‘"))
    return "; this line has typographic quotes, where TOML needs plain ones";
  if (contains("\u00a0")) return "; this line has a no-break space";
  if (contains("−") || contains("–")) return "; this line has a typographic dash, where TOML needs a plain minus";
  const std::string_view value = protocol::trimmed(code.substr(code.find('=') + 1));
  if (protocol::hasNumberComma(value))
    return "; the comma is ambiguous: write decimals with a point, and lists as [300, 3400]";
  if (contains("=") && column > code.find('=') && !value.empty() &&
      std::isalpha(static_cast<unsigned char>(value[0])) != 0) {
    return "; words need quotes, as in type = \"lowpass\"";
  }
  if (contains("=") && value.find_first_of("0123456789") <= 1 &&
      std::isalpha(static_cast<unsigned char>(value.back())) != 0)
    return "; a number with a unit needs quotes, as in freq = \"2k\"";
  return "";
}

/// The parser takes some 100 bytes for each. The largest graph has two million.
bool hasTooManyValues(std::string_view text) {
  constexpr std::ptrdiff_t kMostValues = 3000000;
  return std::ranges::count_if(text, [](char letter) {
           return letter == ',' || letter == '=' || letter == '[' || letter == '\n';
         }) > kMostValues;
}

/// The parser recurses once for each part of a dotted key, without a limit of its own.
std::size_t lineWithEndlessKey(const std::vector<std::string_view>& lines) {
  constexpr int kMaxKeyParts = 200;
  for (std::size_t index = 0; index < lines.size(); ++index) {
    int parts = 0;
    char previous = '.';
    bool quoted = false;
    for (const char letter : lines[index]) {
      quoted = quoted || letter == '"' || letter == '\'';
      if (letter == ',' && !quoted) parts = 0;
      if (letter == '.' && previous != '.' && ++parts > kMaxKeyParts) return index + 1;
      previous = letter;
    }
  }
  return 0;
}

}  // namespace

TomlReader::TomlReader(std::string_view bytes, std::string file, Warnings& warnings, const Patience& patience)
    : file_(std::move(file)), warnings_(warnings) {
  patience.aside([&] { parse(bytes); });
}

void TomlReader::parse(std::string_view bytes) {
  protocol::DecodedText decoded;
  try {
    decoded = protocol::decodeText(bytes);
  } catch (const std::runtime_error& error) {
    throw LocatedRefusal(fmt::format("{}:1: {}", file_, error.what()));
  }
  if (decoded.guessedLine > 0) {
    warnings_.push_back(
        fmt::format("{}:{}: this is not UTF-8, so the file was read as Windows-1252", file_, decoded.guessedLine));
  }
  if (hasTooManyValues(decoded.text))
    throw LocatedRefusal(fmt::format("{}:1: it has more than 3 million values and lines", file_));
  const auto lines = protocol::split(decoded.text, "\n");
  if (const std::size_t line = lineWithEndlessKey(lines))
    throw LocatedRefusal(fmt::format("{}:{}: a line has more than 200 dots", file_, line));
  try {
    root_ = toml::parse(decoded.text);
  } catch (const toml::parse_error& error) {
    const auto [line, column] = error.source().begin;
    const std::string_view hint = line >= 1 && line <= lines.size() ? hintFor(lines[line - 1], column) : "";
    throw LocatedRefusal(fmt::format("{}:{}: {}{}", file_, line, protocol::printable(error.description()), hint));
  }
}

void TomlReader::at(const toml::node& where, std::string_view subject,
                    const std::function<void(Warnings&)>& read) const {
  const auto located = [&](std::string_view text) {
    return fmt::format("{}:{}: {}{}{}", file_, std::max(where.source().begin.line, 1U), subject,
                       subject.empty() ? "" : ": ", text);
  };
  Warnings found;
  try {
    read(found);
  } catch (const LocatedRefusal&) {
    throw;
  } catch (const Refusal& refusal) {
    throw LocatedRefusal(located(refusal.what()));
  }
  for (const std::string& warning : found) warnings_.push_back(located(warning));
}

void TomlReader::entries(const toml::node& table, std::string_view name,
                         const std::function<void(std::string_view, const toml::node&)>& visit) const {
  at(table, "", [&](Warnings&) {
    if (!table.is_table()) refuse("{0} must be a table, written [{0}]", name);
  });
  std::vector<std::pair<std::string_view, const toml::node*>> sorted;
  for (const auto& [key, value] : *table.as_table()) sorted.emplace_back(key.str(), &value);
  std::ranges::stable_sort(sorted, [](const auto& left, const auto& right) {
    return left.second->source().begin < right.second->source().begin;
  });
  for (const auto& entry : sorted) at(*entry.second, "", [&](Warnings&) { visit(entry.first, *entry.second); });
}

void TomlReader::fields(const toml::node& table, std::string_view name, const Fields& fields) const {
  Spellings names;
  for (const auto& field : fields) names.push_back(field.first);
  std::vector<const toml::node*> values(fields.size());
  std::optional<std::pair<std::string_view, const toml::node*>> unknown;
  entries(table, name, [&](std::string_view key, const toml::node& value) {
    const auto index = static_cast<std::size_t>(std::ranges::find(names, protocol::lowercase(key)) - names.begin());
    if (index == names.size()) {
      unknown = unknown.value_or(std::pair(key, &value));
    } else if (std::exchange(values[index], &value) != nullptr) {
      refuse("{} is given twice", names[index]);
    }
  });
  for (std::size_t index = 0; index < fields.size(); ++index) {
    if (values[index] != nullptr) at(*values[index], "", [&](Warnings&) { fields[index].second(*values[index]); });
    // The first field may be a version, which explains unknown keys better than a guess at their spelling.
    if (!unknown) continue;
    at(*unknown->second, "", [&](Warnings&) {
      refuse("unknown key {}{}{}", protocol::quote(unknown->first),
             name.empty() ? "" : fmt::format(" in [{}]", name), protocol::suggestion(unknown->first, names));
    });
  }
}

protocol::Value scalarOf(std::string_view what, const toml::node& value) {
  if (const auto* text = value.as_string()) return protocol::Token{text->get()};
  if (const auto* whole = value.as_integer()) return whole->get();
  if (const auto* number = value.as_floating_point()) return number->get();
  if (const auto* flag = value.as_boolean()) return flag->get();
  refuse("{} cannot be {}", what, value.is_table() ? "a table" : value.is_array() ? "a list" : "a date or a time");
}

protocol::Values flattened(std::string_view what, const toml::node& value) {
  protocol::Values values;
  for (const toml::node* row : itemsOf(value)) {
    for (const toml::node* item : itemsOf(*row)) values.push_back(scalarOf(what, *item));
  }
  return values;
}

std::string stringOf(std::string_view what, const toml::node& value) {
  const auto* text = value.as_string();
  if (text == nullptr) refuse("{} needs text in quotes", what);
  if (text->get().find('\0') != std::string::npos) refuse("{} has a NUL character", what);
  return text->get();
}

double numberIn(std::string_view what, const toml::node& value, Bounds bounds, protocol::Unit unit) {
  return oneNumberIn(what, protocol::Values{scalarOf(what, value)}, bounds, unit);
}

double oneNumberIn(std::string_view what, Arguments values, Bounds bounds, protocol::Unit unit) {
  if (values.size() != 1) refuse("{} needs one number", what);
  Warnings none;
  return withinBounds(what, finiteNumber(what, values[0], unit), bounds, Range::Refuse, none);
}

int integerIn(std::string_view what, const toml::node& value, double lowest, double highest, protocol::Unit unit) {
  wholeNumber(what, scalarOf(what, value), unit);
  return static_cast<int>(numberIn(what, value, {lowest, highest}, unit));
}

bool flagOf(std::string_view what, const toml::node& value) { return switchValue(what, scalarOf(what, value)); }

std::vector<const toml::node*> itemsOf(const toml::node& value) {
  if (!value.is_array()) return {&value};
  std::vector<const toml::node*> items;
  for (const toml::node& item : *value.as_array()) items.push_back(&item);
  return items;
}

std::vector<std::string> stringsOf(std::string_view what, const toml::node& value) {
  return listOf(what, value, [&](const toml::node& item) { return stringOf(what, item); });
}

}  // namespace iird::model
