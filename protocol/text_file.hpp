#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace iird::protocol {

inline constexpr std::size_t kMaxTextFileSize = std::size_t{64} << 20U;

/// The path as the disk spells it. Unicode has "ö" as one character and as "o" with a mark, and a Mac names its
/// files the second way. A path that leads to nothing stays as it is.
std::filesystem::path asStored(const std::filesystem::path& path);

/// The bytes of a regular file or a pipe. Throws a runtime_error that names the file and the cause.
std::string readFile(const std::filesystem::path& path, std::size_t limit = kMaxTextFileSize);

struct DecodedText {
  std::string text;     ///< UTF-8, with \n line ends
  int guessedLine = 0;  ///< the first line that was not UTF-8, in which case all of it was read as Windows-1252
};

/// What becomes of bytes that are neither UTF-8 nor Windows-1252. Where only numbers and English words count, as
/// under a heading in Shift-JIS, they do no harm.
enum class StrayBytes { Refuse, Replace };

/// Reads text as editors save it: with a byte-order mark, in UTF-16 or Windows-1252, with any kind of line end.
DecodedText decodeText(std::string_view bytes, StrayBytes stray = StrayBytes::Refuse);

}  // namespace iird::protocol
