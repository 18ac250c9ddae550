#pragma once

#include "model/setup.hpp"
#include "model/toml_reader.hpp"

namespace iird::model {

/// The handlers for a config's top-level keys that fill `setup`. Relative paths start at `home`.
/// The arguments must outlive them.
TomlReader::Fields setupFields(const TomlReader& toml, const std::filesystem::path& home, Setup& setup);

}  // namespace iird::model
