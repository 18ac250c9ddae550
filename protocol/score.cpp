#include "protocol/score.hpp"

#include <fmt/format.h>

#include <map>
#include <span>

#include "protocol/codec.hpp"
#include "protocol/quantity.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::protocol {
namespace {

constexpr double kLatestTime = 1e8;
constexpr std::size_t kMaxScoreSize = std::size_t{16} << 20U;
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";

std::size_t spaceAt(std::string_view text) {
  if (text.starts_with(kNoBreakSpace)) return kNoBreakSpace.size();
  return text.starts_with(' ') || text.starts_with('\t') ? 1 : 0;
}

/// As in C#4, which is no comment.
bool isSharp(std::string_view word, std::size_t at) {
  return at == 1 && word.size() > 2 && std::string_view("ABCDEFGabcdefg").find(word[0]) != std::string_view::npos &&
         word[2] >= '0' && word[2] <= '9';
}

std::vector<std::string> wordsOf(std::string_view line) {
  std::vector<std::string> words;
  while (!line.empty() && line[0] != '#') {
    if (const std::size_t space = spaceAt(line)) {
      line.remove_prefix(space);
    } else if (line[0] == '"' || line[0] == '\'') {
      const std::size_t close = line.find(line[0], 1);
      if (close == std::string_view::npos) throw std::runtime_error("a quote is not closed");
      words.emplace_back(line.substr(1, close - 1));
      line.remove_prefix(close + 1);
    } else {
      std::size_t end = 0;
      while (end < line.size() && (line[end] != '#' || isSharp(line, end)) && spaceAt(line.substr(end)) == 0) ++end;
      words.emplace_back(line.substr(0, end));
      line.remove_prefix(end);
    }
    if (words.size() > kMaxArguments + 2) throw std::runtime_error("a line has at most 1024 arguments");
  }
  return words;
}

double timeOf(const std::string& word) {
  if (hasNumberComma(word))
    throw std::runtime_error(fmt::format("the time {} has a comma; write decimals with a point", quote(word)));
  try {
    if (const double seconds = parseQuantity(word, Unit::Seconds); seconds >= 0 && seconds <= kLatestTime)
      return seconds;
  } catch (const BadQuantity&) {  // it may be no time at all, so this says more
  }
  throw std::runtime_error(
      fmt::format("a line starts with a time from 0 to {:g} seconds, not {}", kLatestTime, quote(word)));
}

Message messageOf(std::span<const std::string> words) {
  if (words.empty() || !words[0].starts_with('/') || words[0].size() > kMaxAddressSize) {
    throw std::runtime_error("expected an address of up to 512 bytes, such as /node/lp/freq");
  }
  Message message{words[0]};
  for (const std::string& word : words.subspan(1)) message.arguments.emplace_back(Token{word});
  return message;
}

}  // namespace

Message parseMessage(std::string_view text) { return messageOf(wordsOf(text)); }

std::vector<ScoreEntry> parseScore(std::string_view bytes, const std::string& origin) {
  std::map<double, std::vector<Message>> byTime;
  int number = 0;
  try {
    const std::string text = decodeText(bytes).text;
    for (const std::string_view line : split(text, "\n")) {
      ++number;
      const auto words = wordsOf(line);
      if (words.empty()) continue;
      const bool unitApart = words.size() > 1 && isUnitWord(words[1]);
      const double seconds = timeOf(unitApart ? words[0] + words[1] : words[0]);
      byTime[seconds].emplace_back(messageOf(std::span(words).subspan(unitApart ? 2 : 1))).line = number;
    }
  } catch (const std::runtime_error& error) {
    throw std::runtime_error(fmt::format("{}:{}: {}", origin, std::max(number, 1), error.what()));
  }
  std::vector<ScoreEntry> entries;
  entries.reserve(byTime.size());
  for (auto& [seconds, messages] : byTime) entries.push_back({seconds, std::move(messages)});
  return entries;
}

std::vector<ScoreEntry> loadScore(const std::filesystem::path& path) {
  return parseScore(readFile(path, kMaxScoreSize), path.string());
}

std::string spell(const Message& message) {
  std::string line = printable(message.address);
  for (const Value& value : message.arguments) {
    const std::string text = printable(spell(value), SIZE_MAX);
    line += text.empty() || text.find_first_of(" #") != std::string::npos ? " \"" + text + "\"" : " " + text;
  }
  return line;
}

}  // namespace iird::protocol
