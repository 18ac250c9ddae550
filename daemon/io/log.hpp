#pragma once

#include <fmt/format.h>

#include <string_view>

namespace iird::io {

enum class Level { Trace, Debug, Info, Warning, Error, Off };

/// Logs go to stderr, in the journal's form if that is where it leads. The names are those of `--log-level`.
void startLog(std::string_view level);
bool logs(Level level);

/// Writes why the program ends, whatever the level.
void printFailure(std::string_view text);

/// Control characters are spelled out. Lines of one `kind` are limited: after a few, they are counted, and at most
/// one a minute gets through. Trace and debug lines are not limited. Not for the audio thread.
void writeLog(Level level, std::string_view kind, std::string_view text);

/// The format string is the line's kind.
template <typename... Args>
void log(Level level, fmt::format_string<Args...> format, Args&&... args) {
#if FMT_VERSION >= 100000
  const fmt::string_view kind = format.get();
#else
  const fmt::string_view kind = format;
#endif
  if (logs(level)) writeLog(level, {kind.data(), kind.size()}, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace iird::io
