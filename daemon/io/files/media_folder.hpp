#pragma once

#include <filesystem>

#include "nodes/values.hpp"

namespace iird::io {

/// Throws a Refusal if the name leads out of the folder, or to no file.
std::filesystem::path mediaPath(const std::filesystem::path& folder, const std::string& name);

/// The number of channels of a file in a media folder. Throws a Refusal if the name leads out of the folder.
int channelsOfMedia(const std::filesystem::path& folder, const std::string& name, nodes::Warnings& warnings);
/// The same, but for a file that cannot be played now it warns and gives 0.
int channelsOfMediaOrAwait(const std::filesystem::path& folder, const std::string& name, nodes::Warnings& warnings);

/// The files in and below a media folder whose names end as those of sound files do, in natural order.
std::vector<std::string> soundFilesIn(const std::filesystem::path& folder);

}  // namespace iird::io
