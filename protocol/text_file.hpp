#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace iird::protocol {

inline constexpr std::size_t kMaxTextFileSize = std::size_t{64} << 20U;

/// The bytes of a regular file or a pipe. Throws a runtime_error that names the file and the cause.
std::string readFile(const std::filesystem::path& path, std::size_t limit = kMaxTextFileSize);

struct DecodedText {
  std::string text;     ///< UTF-8, with \n line ends
  int guessedLine = 0;  ///< the first line that was not UTF-8, in which case all of it was read as Windows-1252
};

/// Reads text as editors save it: with a byte-order mark, in UTF-16 or Windows-1252, with any kind of line end.
DecodedText decodeText(std::string_view bytes);

}  // namespace iird::protocol
