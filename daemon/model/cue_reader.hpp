#pragma once

#include "model/cues.hpp"
#include "model/toml_reader.hpp"

namespace iird::model {

/// The table `[cues]`. Scores are named from `home`.
Cues readCues(const TomlReader& toml, const std::filesystem::path& home, const toml::node& table);
/// A table that has been read, as TOML again, with the whole paths of its scores.
std::string cuesText(const TomlReader& toml, const std::filesystem::path& home, const toml::node& table);

}  // namespace iird::model
