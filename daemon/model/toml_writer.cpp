#include "model/toml_writer.hpp"

#include <fmt/ranges.h>

#include <sstream>

#include "protocol/text.hpp"

namespace iird::model {
namespace {

/// A folder's name may be in another encoding, which TOML cannot hold.
std::string asUtf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t length = protocol::characterLength(text);
    valid += length > 0 ? text.substr(0, length) : "\ufffd";
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return valid;
}

}  // namespace

/// Numbers are spelled as everywhere else, in the fewest digits that read back the same. toml++ would write 17.
std::string tomlOf(const protocol::Value& value) {
  const std::string* text = protocol::textOf(value);
  if (text == nullptr) return protocol::spell(value);
  std::ostringstream quoted;
  quoted << toml::toml_formatter(toml::value(asUtf8(*text)), toml::format_flags::allow_unicode_strings);
  return quoted.str();
}

std::string tomlOf(Arguments values) {
  std::vector<std::string> items;
  for (const auto& value : values) items.push_back(tomlOf(value));
  return fmt::format("[{}]", fmt::join(items, ", "));
}

std::string tomlOf(const TomlReader& toml, const toml::node& value) {
  std::vector<std::string> items;
  if (value.is_array()) {
    for (const toml::node* item : itemsOf(value)) items.push_back(tomlOf(toml, *item));
    return fmt::format("[{}]", fmt::join(items, ", "));
  }
  if (value.is_table()) {
    toml.entries(value, "", [&](std::string_view key, const toml::node& item) {
      items.push_back(fmt::format("{} = {}", key, tomlOf(toml, item)));
    });
    return fmt::format("{{ {} }}", fmt::join(items, ", "));
  }
  if (value.is_floating_point()) return tomlOf(value.as_floating_point()->get());
  if (value.is_string()) return tomlOf(value.as_string()->get());
  std::ostringstream text;
  text << toml::toml_formatter(value, toml::format_flags::none);
  return text.str();
}

}  // namespace iird::model
