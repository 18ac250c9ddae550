#pragma once

#include <filesystem>
#include <string_view>

#include "protocol/message.hpp"

namespace iird::protocol {

/// The lines of a score that have the same time.
struct ScoreEntry {
  double seconds = 0;
  std::vector<Message> messages;

  bool operator==(const ScoreEntry&) const = default;
};

/// Reads lines of `SECONDS /address arg...`, in any order. Throws a runtime_error that names `origin` and the line.
std::vector<ScoreEntry> parseScore(std::string_view bytes, const std::string& origin);

std::vector<ScoreEntry> loadScore(const std::filesystem::path& path);

/// Reads `/address arg...`. Throws a runtime_error.
Message parseMessage(std::string_view text);

/// A message as one line of a score has it, without the time.
std::string spell(const Message& message);

}  // namespace iird::protocol
