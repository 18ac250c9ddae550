#pragma once

#include "model/aliases.hpp"
#include "model/toml_reader.hpp"

namespace iird::model {

void readAliases(const TomlReader& toml, const toml::node& table, Aliases& aliases);
/// A table that has been read, as TOML again.
std::string aliasesText(const TomlReader& toml, const toml::node& table);

}  // namespace iird::model
