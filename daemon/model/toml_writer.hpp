#pragma once

#include "model/toml_reader.hpp"

namespace iird::model {

std::string tomlOf(const protocol::Value& value);
/// As an array.
std::string tomlOf(Arguments values);
/// A value of a document, on one line.
std::string tomlOf(const TomlReader& toml, const toml::node& value);

}  // namespace iird::model
