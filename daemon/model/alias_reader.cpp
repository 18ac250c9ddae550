#include "model/alias_reader.hpp"

#include "model/ranges.hpp"
#include "model/toml_writer.hpp"
#include "protocol/pattern.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

using Value = const toml::node&;
using protocol::quote;

/// Gives the text of a target for one step of the range in an alias's address.
using AtStep = std::function<std::string(const std::string& target)>;

/// A table's `to` may be a list, whose targets then share its other keys.
std::vector<Alias> targetsOf(const TomlReader& toml, Value value, const AtStep& atStep) {
  if (!value.is_table()) return {{atStep(stringOf("an alias", value)), {}}};
  std::vector<std::string> addresses;
  Alias::Options options;
  const auto readScale = [&](Value word) {
    options.logarithmic =
        wordIndex("scale", scalarOf("scale", word), {{"linear", "lin"}, {"log", "logarithmic"}}) == 1;
  };
  const auto readMode = [&](Value word) {
    options.mode = static_cast<Alias::Mode>(wordIndex(
        "mode", scalarOf("mode", word), {{"absolute"}, {"pickup"}, {"toggle"}, {"relative"}, {"relative-signed"}}));
  };
  const auto readInput = [&](Value ends) {
    const protocol::Values values = flattened("input", ends);
    if (values.size() != 2) refuse("input needs two numbers: what the fader sends at its ends");
    options.input = {finiteNumber("input", values[0]), finiteNumber("input", values[1])};
  };
  toml.fields(value, "aliases",
              {{"to", [&](Value text) { addresses = stringsOf("to", text); }},
               {"range", [&](Value ends) { options.range = flattened("range", ends); }},
               {"scale", readScale},
               {"mode", readMode},
               {"together", [&](Value flag) { options.together = flagOf("together", flag); }},
               {"input", readInput}});
  if (addresses.empty()) refuse("an alias needs the key 'to'");
  std::vector<Alias> targets;
  targets.reserve(addresses.size());
  for (const std::string& address : addresses) targets.emplace_back(atStep(address), options);
  return targets;
}

std::vector<Alias> aliasOf(const TomlReader& toml, Value value, const AtStep& atStep) {
  std::vector<Alias> all;
  for (const auto& targets : listOf("an alias", value, [&](Value item) { return targetsOf(toml, item, atStep); }))
    all.insert(all.end(), targets.begin(), targets.end());
  if (all.empty() || all.size() > kLongestList) refuse("an alias has 1 to {} targets", kLongestList);
  if (all.size() > 1 && std::ranges::any_of(all, [](const Alias& target) { return target.parameter() == nullptr; }))
    refuse("each of an alias's several targets needs the form /node/NAME/KEY");
  return all;
}

void readAlias(const TomlReader& toml, Value table, const std::string& address, Value value, const AtStep& atStep,
               Aliases& aliases) {
  if (!address.starts_with('/') || address.size() > 200 || protocol::isPattern(address) ||
      protocol::printable(address) != address) {
    refuse("{} is not an address for an alias: write it in quotes, as in \"/1/fader1\"", quote(address));
  }
  if (address.starts_with("/node/")) refuse("an alias cannot be under /node");
  if (aliases.size() == kMaxAliases) refuse("a config has at most {} aliases", kMaxAliases);
  if (aliases.contains(address)) refuse("the alias {} is given twice", address);
  const Alias& alias = aliases.emplace(address, aliasOf(toml, value, atStep)).first->second.front();
  if (protocol::lowercase(alias.target().address).starts_with("/after")) {
    for (const protocol::Value& argument : alias.target().arguments) {
      if (table.as_table()->contains(protocol::spell(argument)))
        refuse("an alias cannot schedule an alias, which might never end");
    }
  }
}

}  // namespace

void readAliases(const TomlReader& toml, Value table, Aliases& aliases) {
  toml.entries(table, "aliases", [&](std::string_view addresses, Value value) {
    const Stepping stepping({addresses});
    for (std::size_t step = 0; step < stepping.count(); ++step) {
      const auto atStep = [&](const std::string& target) {
        return stepping.hasRanges() && Stepping({addresses, target}).hasRanges() ? Stepping::at(target, step)
                                                                                 : target;
      };
      readAlias(toml, table, Stepping::at(addresses, step), value, atStep, aliases);
    }
  });
}

std::string aliasesText(const TomlReader& toml, Value table) {
  std::string text = "\n[aliases]\n";
  toml.entries(table, "aliases", [&](std::string_view address, Value value) {
    text += fmt::format("{} = {}\n", tomlOf(std::string(address)), tomlOf(toml, value));
  });
  return text;
}

}  // namespace iird::model
