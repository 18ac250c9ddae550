#pragma once

#include <filesystem>
#include <map>

#include "model/local_time.hpp"
#include "nodes/values.hpp"
#include "protocol/score.hpp"

namespace iird::model {

inline constexpr std::size_t kMaxCues = 256;

/// What `on` waits for.
struct Event {
  enum class Kind { Start, Ended, Above, Below };

  Kind kind = Kind::Start;
  std::string node;
  double threshold = 0;
  bool inDecibels = false;  ///< of a follower's input, and not its value

  /// Throws a Refusal.
  static Event parse(std::string_view text);
  bool operator==(const Event&) const = default;
};

/// Messages or a score, and when they are sent.
struct Cue {
  std::vector<protocol::Message> messages;
  std::filesystem::path scoreFile;
  std::vector<protocol::ScoreEntry> score;  ///< see loadScores()
  bool loops = false;
  double loopSeconds = 0;  ///< 0 for the time of the score's last line

  std::vector<WeeklyTime> times;
  std::optional<double> everyMs;
  std::vector<Event> events;
  double hysteresis = 0.05;

  double passSeconds() const { return loopSeconds > 0 || score.empty() ? loopSeconds : score.back().seconds; }
  /// Of all that it does and when, wherever that stands in the file.
  std::uint32_t fingerprint() const;
  bool operator==(const Cue&) const = default;
};

/// In the order of the file, which is that of cues that fire together.
using Cues = std::vector<std::pair<std::string, Cue>>;

/// Reads the cues' scores from the disk. Returns what is wrong with those that stay empty.
nodes::Warnings loadScores(Cues& cues);

}  // namespace iird::model
