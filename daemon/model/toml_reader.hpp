#pragma once

#include <toml++/toml.h>

#include <functional>

#include "design/refusal.hpp"
#include "nodes/values.hpp"
#include "protocol/patience.hpp"

namespace iird::model {

/// A refusal that already names its file and line.
class LocatedRefusal : public Refusal {
 public:
  using Refusal::Refusal;
};

/// Walks a TOML document and puts file and line on whatever goes wrong.
class TomlReader {
 public:
  using Handler = std::function<void(const toml::node& value)>;
  using Fields = std::vector<std::pair<std::string_view, Handler>>;

  TomlReader(std::string_view bytes, std::string file, Warnings& warnings, const Patience& patience);

  const toml::table& root() const { return root_; }

  /// Runs `read`. Its refusals and warnings get the line of `where`, and `subject` if there is one.
  void at(const toml::node& where, std::string_view subject, const std::function<void(Warnings&)>& read) const;

  /// Visits a table's entries in the order of the file.
  void entries(const toml::node& table, std::string_view name,
               const std::function<void(std::string_view key, const toml::node& value)>& visit) const;

  /// Calls the handler of each key that is present, in the order of `fields`. Keys match in any case; others are
  /// refused.
  void fields(const toml::node& table, std::string_view name, const Fields& fields) const;

 private:
  void parse(std::string_view bytes);

  std::string file_;
  Warnings& warnings_;
  toml::table root_;
};

// These throw a Refusal if the value is of another kind. A number may be quoted, and a whole one may be 4.0.
protocol::Value scalarOf(std::string_view what, const toml::node& value);
protocol::Values flattened(std::string_view what, const toml::node& value);
std::string stringOf(std::string_view what, const toml::node& value);
double numberIn(std::string_view what, const toml::node& value, Bounds bounds,
                protocol::Unit unit = protocol::Unit::None);
double oneNumberIn(std::string_view what, Arguments values, Bounds bounds, protocol::Unit unit);
int integerIn(std::string_view what, const toml::node& value, double lowest, double highest,
              protocol::Unit unit = protocol::Unit::None);
bool flagOf(std::string_view what, const toml::node& value);

/// The items of an array, or a lone value as a list of one.
std::vector<const toml::node*> itemsOf(const toml::node& value);

inline constexpr std::size_t kLongestList = 64;

template <typename Read>
auto listOf(std::string_view what, const toml::node& value, Read read) {
  std::vector<decltype(read(value))> items;
  if (itemsOf(value).size() > kLongestList) refuse("{} has at most {} entries", what, kLongestList);
  for (const toml::node* item : itemsOf(value)) items.push_back(read(*item));
  return items;
}

std::vector<std::string> stringsOf(std::string_view what, const toml::node& value);

}  // namespace iird::model
