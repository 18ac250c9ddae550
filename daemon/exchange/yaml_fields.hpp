#pragma once

#include <yaml-cpp/yaml.h>

#include <map>

#include "design/refusal.hpp"
#include "nodes/values.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {

/// The entries of a YAML map, each of which has to be read. A null counts as absent. Faults throw a Refusal.
class YamlFields {
 public:
  YamlFields(const YAML::Node& map, std::string_view what) {
    if (!map.IsMap()) refuse("{} needs keys and values", what);
    for (const auto& entry : map) {
      if (entry.second.IsNull() || entry.first.Scalar() == "description") continue;
      if (!unread_.emplace(entry.first.Scalar(), entry.second).second)
        refuse("{} is given twice", protocol::quote(entry.first.Scalar()));
    }
  }

  bool has(const std::string& key) const { return unread_.contains(key); }

  YAML::Node take(const std::string& key) {
    auto entry = unread_.extract(key);
    if (entry.empty()) refuse("'{}' is missing", key);
    return entry.mapped();
  }

  std::string word(const std::string& key) { return take(key).Scalar(); }
  double number(const std::string& key) { return numberOf(key, take(key)); }
  double number(const std::string& key, double usual) { return has(key) ? number(key) : usual; }
  int whole(const std::string& key) { return wholeOf(key, take(key)); }
  bool flag(const std::string& key) { return has(key) && nodes::switchValue(key, word(key)); }

  std::vector<YAML::Node> list(const std::string& key) {
    const YAML::Node items = take(key);
    if (items.IsMap() || (items.IsScalar() && key == "names")) return {items};  // one that has lost its dash
    if (!items.IsSequence()) refuse("{} needs a list", key);
    return {items.begin(), items.end()};
  }

  std::vector<double> numbers(const std::string& key) {
    std::vector<double> all;
    for (const YAML::Node& item : list(key)) all.push_back(numberOf(key, item));
    return all;
  }

  std::vector<std::string> unreadKeys() const {
    std::vector<std::string> keys;
    keys.reserve(unread_.size());
    for (const auto& entry : unread_) keys.push_back(entry.first);
    return keys;
  }

  void expectEnd() const {
    if (!unread_.empty()) refuse("iird does not know {} here", protocol::quote(unread_.begin()->first));
  }

  static double numberOf(std::string_view what, const YAML::Node& value) {
    const std::optional<double> number = protocol::parseNumber(value.Scalar());
    if (!number || !std::isfinite(*number))
      refuse("{} needs a number, not {}", what, protocol::quote(value.Scalar()));
    return *number;
  }

  static int wholeOf(std::string_view what, const YAML::Node& value) {
    const double number = numberOf(what, value);
    if (number != std::round(number) || number < 0 || number > 1e6)
      refuse("{} needs a whole number, not {:g}", what, number);
    return static_cast<int>(number);
  }

 private:
  std::map<std::string, YAML::Node> unread_;
};

}  // namespace iird::exchange
