#include "model/cues.hpp"

#include <boost/crc.hpp>

#include "model/graph.hpp"
#include "protocol/text.hpp"

namespace iird::model {

Event Event::parse(std::string_view text) {
  auto words = protocol::split(protocol::trimmed(text), " ");
  std::erase(words, "");
  const auto says = [&](std::size_t index, std::string_view word) {
    return protocol::lowercase(words[index]) == word;
  };
  if (words.size() == 1 && says(0, "start")) return {};
  Event event;
  if (words.size() == 2 && says(0, "ended")) {
    event = {Kind::Ended, std::string(words[1])};
  } else if (words.size() >= 3 && (says(1, "above") || says(1, "below"))) {
    const std::string number = protocol::lowercase(protocol::trimmed(text.substr(words[2].data() - text.data())));
    event = {says(1, "above") ? Kind::Above : Kind::Below, std::string(words[0]), 0};
    const bool saysDecibels = number.find("db") != std::string::npos;
    event.threshold = saysDecibels ? finiteNumber("the threshold", protocol::Token{number}, Unit::Decibels)
                                   : finiteNumber("the threshold", protocol::Token{number});
    event.inDecibels = saysDecibels || event.threshold < -1;
  } else {
    refuse("on cannot be {}: write start, ended NODE, NODE above X or NODE below X", protocol::quote(text));
  }
  checkNodeName(event.node);
  return event;
}

std::uint32_t Cue::fingerprint() const {
  boost::crc_32_type crc;
  const auto add = [&](const std::string& line) { crc.process_bytes(line.c_str(), line.size() + 1); };
  for (const protocol::Message& message : messages) add(protocol::spell(message));
  for (const protocol::ScoreEntry& entry : score) {
    for (const protocol::Message& message : entry.messages)
      add(fmt::format("{} {}", entry.seconds, protocol::spell(message)));
  }
  for (const WeeklyTime& time : times) add(fmt::format("at {} {}", time.second, time.days.to_ulong()));
  for (const Event& event : events)
    add(fmt::format("on {} {} {}", static_cast<int>(event.kind), event.node, event.threshold));
  add(fmt::format("every {} loop {}", everyMs.value_or(0), loops ? passSeconds() : 0));
  return crc.checksum();
}

Warnings loadScores(Cues& cues) {
  constexpr std::size_t kMostBytes = std::size_t{64} << 20U;
  constexpr double kShortestLoopSeconds = 0.01;
  Warnings faults;
  std::size_t bytes = 0;
  for (auto& [name, cue] : cues) {
    if (cue.scoreFile.empty()) continue;
    try {
      if (bytes <= kMostBytes) cue.score = protocol::loadScore(cue.scoreFile);
      for (const protocol::ScoreEntry& entry : cue.score) bytes += protocol::bytesOf(entry.messages);
      if (bytes > kMostBytes) refuse("the scores of all cues take more than 64 MiB");
      if (cue.score.empty()) refuse("{}: the score has no messages", cue.scoreFile.string());
      if (cue.loops && cue.passSeconds() < std::max(kShortestLoopSeconds, cue.score.back().seconds))
        refuse(
            "a loop lasts at least 10 ms, and until the score's last line; give its length, as in loop = \"8s\"");
    } catch (const std::runtime_error& error) {
      cue.score.clear();
      faults.push_back(fmt::format("cue '{}': {}", name, error.what()));
    }
  }
  return faults;
}

}  // namespace iird::model
