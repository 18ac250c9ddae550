// The commands of Equalizer APO. REW and AutoEq write a few of them.
#include <fmt/ranges.h>

#include <utility>

#include "exchange/apo_filter.hpp"
#include "exchange/import.hpp"
#include "exchange/rew_table.hpp"
#include "model/foreign_format.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {
namespace {

using protocol::quote;

struct ApoLine {
  std::string file;
  int number;
  std::string command;  ///< in lower case
  std::string rest;
  bool isFromRew;
};

/// Counted from 0.
std::optional<int> channelNumbered(const std::string& name) {
  if (name.empty() || name.size() > 3 || name.find_first_not_of("0123456789") != std::string::npos)
    return std::nullopt;
  return std::stoi(name) >= 1 && std::stoi(name) <= kMaxChannels ? std::optional(std::stoi(name) - 1)
                                                                 : std::nullopt;
}

bool isFilterCommand(std::string_view command) {
  return command.starts_with("filter") && command.find_first_not_of(" \t0123456789", 6) == std::string_view::npos;
}

constexpr std::array kLackingCommands{
    "device", "if", "elseif", "else", "endif", "eval", "stage", "vstplugin", "loudnesscorrection"};

bool isKnownCommand(std::string_view command) {
  constexpr std::array kOthers{"preamp", "channel", "delay", "copy", "include", "convolution", "graphiceq"};
  return std::ranges::count(kOthers, command) + std::ranges::count(kLackingCommands, command) > 0;
}

/// Whether this line is the title of one of REW's tables, or else the head of its columns.
bool beginsTable(const std::vector<std::string_view>& lines, std::size_t index) {
  const auto isHead = [&](std::size_t at) {
    return at < lines.size() && model::isHeadOfFilterTable(protocol::lowercase(lines[at]));
  };
  return isHead(index) || (isHead(index + 1) && lines[index].find(':') == std::string_view::npos &&
                           !protocol::parseNumber(lines[index].substr(0, 1)));
}

bool isFlatCurve(std::string_view points) {
  return std::ranges::all_of(protocol::split(points, ";"), [](std::string_view point) {
    const std::vector<std::string> words = spacedWords(std::string(point));
    return words.empty() || (words.size() == 2 && protocol::parseNumber(words[1]) == 0.0);
  });
}

class ApoReader {
 public:
  explicit ApoReader(const ImportRequest& request)
      : request_(request), layout_(request.layout.value_or(SpeakerLayout())) {}

  Imported read(std::string_view text) {
    gather(text, request_.file, 0);
    const std::optional<int> speakers = speakerCount();
    Pipeline pipeline(speakers, request_.rate.value_or(kDefaultRate));
    speakers_ = pipeline.channels();
    chosen_ = pipeline.allChannels();
    for (const ApoLine& line : lines_) log_.attempt(line.file, line.number, [&] { obey(line, pipeline); });
    for (const auto& [name, line] : unread_)
      log_.warn(line->file, line->number,
                fmt::format("{} is no speaker and is not copied to one, so it is not heard", quote(name)));
    if (!assumed_.empty()) warnOfOrder();
    return log_.finish(pipeline, speakers_, request_, request_.rate.has_value());
  }

 private:
  /// REW writes a heading of free text, up to its first filter.
  void gather(std::string_view text, const std::string& file, int depth) {
    bool isFromRew = false;
    bool inHeading = false;
    bool inNotes = false;
    std::string head;  // of the table that it is in
    const std::vector<std::string_view> all = protocol::split(text, "\n");
    for (int number = 1; number <= std::ssize(all); ++number) {
      std::string line(protocol::trimmed(all[number - 1]));
      const std::string lower = protocol::lowercase(line);
      if (line.empty() || line.starts_with('#')) continue;
      if (lower == "filter settings file" || lower.starts_with("room eq v")) isFromRew = inHeading = true;
      if (beginsTable(all, number - 1)) {
        head = line;
        continue;
      }
      const std::vector<std::string> cells = spacedWords(line);
      const bool isSwitched = cells.size() > 3 && (cells[1] == "true" || cells[1] == "false");
      if ((isSwitched || !head.empty()) && protocol::parseNumber(line.substr(0, 1)))
        log_.attempt(file, number, [&] { line = filterLineOfRow(std::exchange(line, "Filter: OFF"), head); });
      const std::size_t colon = std::min(line.find(':'), line.size());
      ApoLine own{file, number, protocol::lowercase(protocol::trimmed(line.substr(0, colon))),
                  std::string(protocol::trimmed(line.substr(std::min(colon + 1, line.size())))), isFromRew};
      const bool setsFilter =
          (isFilterCommand(own.command) && colon < line.size()) || lower.find(": on ") != std::string::npos;
      inHeading = inHeading && !setsFilter;
      inNotes = inHeading && (own.command == "notes" || (inNotes && !own.command.starts_with("equali")));
      if (inNotes || (inHeading && !isKnownCommand(own.command))) continue;
      if (own.command == "include") {
        log_.attempt(file, number, [&] { include(own, depth); });
      } else {
        lines_.push_back(std::move(own));
      }
    }
  }

  void include(const ApoLine& line, int depth) {
    constexpr int kDeepest = 8;
    constexpr int kMostFiles = 64;
    if (depth == kDeepest || ++included_ > kMostFiles)
      refuse("at most {} files are included, {} deep", kMostFiles, kDeepest);
    std::string name = line.rest;
    std::ranges::replace(name, '\\', '/');
    const std::filesystem::path path = std::filesystem::path(line.file).parent_path() / name;
    std::string text;
    try {
      text = textOfFile(request_.read(path), path.string());
    } catch (const std::runtime_error& error) {
      throw Refusal(error.what());
    }
    // APO forgets the channels that an included file has chosen. No line's own command can have a colon.
    lines_.push_back({line.file, line.number, ":enter"});
    gather(text, path.string(), depth + 1);
    lines_.push_back({line.file, line.number, ":leave"});
  }

  std::optional<int> speakerNamed(const std::string& name) const {
    if (!SpeakerLayout::isSpeaker(name)) return channelNumbered(name);
    const std::optional<int> own = layout_.channelOf(name);
    return own ? own : layout_.standInFor(name);
  }

  /// Nothing if no line names a channel.
  std::optional<int> speakerCount() const {
    std::optional<int> count = request_.layout ? std::optional(layout_.channels()) : std::nullopt;
    for (const ApoLine& line : lines_) {
      if (line.command != "channel" && line.command != "copy") continue;
      std::string names = line.rest;
      if (line.command == "copy") count = count.value_or(2);
      std::ranges::replace_if(
          names, [](char letter) { return letter == '=' || letter == '+'; }, ' ');
      for (const std::string& term : spacedWords(names)) {
        if (const auto speaker = speakerNamed(term.substr(term.rfind('*') + 1)))
          count = std::max(count.value_or(2), *speaker + 1);
      }
    }
    return count;
  }

  void warnOfOrder() {
    std::vector<std::string> places;
    places.reserve(assumed_.size());
    for (const auto& [channel, name] : assumed_) places.push_back(fmt::format("{} is {}", name, channel + 1));
    log_.warn(firstAssumed_->file, firstAssumed_->number,
              fmt::format("the speakers are taken in Windows' order, where {}. On ALSA, 5.1 is L,R,RL,RR,C,LFE: "
                          "give your card's order with --layout",
                          fmt::join(places, ", ")));
  }

  int channelNamed(const std::string& name) {
    if (const auto speaker = speakerNamed(name)) {
      if (SpeakerLayout::isSpeaker(name) && !layout_.channelOf(name))
        log_.warn(line_->file, line_->number,
                  fmt::format("the layout has no {}, so channel {} stands in for it, as in APO",
                              protocol::uppercase(name), *speaker + 1));
      if (SpeakerLayout::isSpeaker(name) && !request_.layout && *speaker >= 2) {
        if (assumed_.empty()) firstAssumed_ = line_;
        assumed_[*speaker] = protocol::uppercase(name);
      }
      return *speaker;
    }
    if (SpeakerLayout::isSpeaker(name)) refuse("the layout has no {}", protocol::uppercase(name));
    const auto found = std::ranges::find(madeUp_, name);
    if (found == madeUp_.end()) refuse("there is no channel {}", quote(name));
    return speakers_ + static_cast<int>(found - madeUp_.begin());
  }

  /// `0.5*L`, `-6dB*R`, `L`, or `0` for silence.
  void addTerm(const std::string& term, Pipeline::Mix& mix) {
    const std::size_t star = term.find('*');
    if (star == std::string::npos) {
      if (protocol::parseNumber(term) != 0.0) mix.emplace_back(channelNamed(term), 1);
      return;
    }
    const bool inDecibels = term.substr(0, star).ends_with("db");
    const auto factor = protocol::parseNumber(term.substr(0, inDecibels ? star - 2 : star));
    if (!factor || !std::isfinite(*factor)) refuse("{} is not a factor", quote(term.substr(0, star)));
    mix.emplace_back(channelNamed(term.substr(star + 1)), inDecibels ? design::amplitudeOf(*factor) : *factor);
  }

  /// All its assignments read the channels as they were before the line.
  void copy(const ApoLine& line, Pipeline& pipeline) {
    if (line.rest.find(',') != std::string::npos)
      refuse("a comma is not expected here; write decimals with a point");
    std::vector<Pipeline::Mix> mixes;
    for (const int channel : pipeline.allChannels()) mixes.push_back({{channel, 1}});
    std::vector<std::string> fresh;
    for (const std::string& assignment : spacedWords(line.rest)) {
      const auto sides = protocol::split(assignment, "=");
      if (sides.size() != 2 || sides[0].empty())
        refuse("{} is not an assignment, such as L=0.5*L+0.5*R", quote(assignment));
      Pipeline::Mix mix;
      for (const std::string_view term : protocol::split(sides[1], "+")) addTerm(std::string(term), mix);
      const std::string target(sides[0]);
      for (const auto& term : mix) {
        if (term.first >= speakers_) unread_.erase(madeUp_[term.first - speakers_]);
      }
      const bool isSpeaker = SpeakerLayout::isSpeaker(target) || channelNumbered(target);
      if (!isSpeaker) unread_[target] = &line;
      if (isSpeaker || std::ranges::find(madeUp_, target) != madeUp_.end()) {
        mixes.at(channelNamed(target)) = std::move(mix);
      } else {
        if (std::ranges::find(fresh, target) != fresh.end()) refuse("{} is assigned twice", quote(target));
        fresh.push_back(target);
        mixes.push_back(std::move(mix));
      }
    }
    pipeline.remix(mixes);
    madeUp_.insert(madeUp_.end(), fresh.begin(), fresh.end());
  }

  void choose(const ApoLine& line, const Pipeline& pipeline) {
    chosen_.clear();
    for (const std::string& name : spacedWords(line.rest)) {
      const std::vector<int> meant = name == "all" ? pipeline.allChannels() : std::vector{channelNamed(name)};
      chosen_.insert(chosen_.end(), meant.begin(), meant.end());
    }
    if (chosen_.empty()) refuse("Channel needs the names or numbers of channels");
  }

  void filter(const ApoLine& line, Pipeline& pipeline) {
    ApoWords words(line.rest);
    if (words.take("off")) return;
    if (!words.take("on")) refuse("a filter needs ON or OFF");
    const std::optional<Keys> keys = apoFilter(words);
    if (!keys) return;
    if (words.hasReadThousands && !line.isFromRew)
      log_.warn(line.file, line.number, "a frequency with three places is read as thousands, as APO reads it");
    if (keys->back().first == "sos") pipeline.bindToRate();
    pipeline.apply(fmt::format("band{}", ++bands_), *keys, chosen_);
  }

  void delay(const ApoLine& line, Pipeline& pipeline) {
    ApoWords words(line.rest);
    double length = words.number("Delay");
    if (words.take("samples")) {
      length = std::round(length) * 1000 / pipeline.rate();
      pipeline.bindToRate();
    } else if (!words.take("ms")) {
      refuse("Delay needs ms or samples after its number");
    }
    words.expectEnd();
    pipeline.apply("delay", {{"type", {"delay"}}, {"delay", {length}}}, chosen_);
  }

  void obey(const ApoLine& line, Pipeline& pipeline) {
    line_ = &line;
    if (isFilterCommand(line.command)) return filter(line, pipeline);
    if (line.command == "channel") return choose(line, pipeline);
    if (line.command == "copy") return copy(line, pipeline);
    if (line.command == "delay") return delay(line, pipeline);
    if (line.command == ":enter") return outerChoices_.push_back(chosen_);
    if (line.command == ":leave") {
      chosen_ = outerChoices_.back();
      return outerChoices_.pop_back();
    }
    if (line.command == "preamp") {
      ApoWords words(line.rest);
      const double level = words.number("Preamp");
      words.take("db");
      words.expectEnd();
      return pipeline.apply("preamp", gainStep(level), chosen_);
    }
    if (line.command == "graphiceq" && isFlatCurve(line.rest)) return;  // as in the file that APO comes with
    if (line.command == "device" && protocol::lowercase(line.rest) == "all") return;
    if (line.command == "stage" && protocol::lowercase(line.rest) == "post-mix") return;
    if (line.command == "device" && &line == lines_.data() &&
        std::ranges::count(lines_, "device", &ApoLine::command) == 1)
      return log_.warn(line.file, line.number, "the choice of a device is left out");
    passOver(line);
  }

  /// APO takes any line that it does not know for a comment. One that was meant to have an effect must not be lost
  /// so.
  void passOver(const ApoLine& line) {
    if (line.command == "graphiceq")
      refuse("GraphicEQ is a curve; put that line in a file of its own, and use iird fit");
    if (line.command == "convolution")
      refuse("iird has no convolution; iird fit can follow the impulse response's curve");
    if (std::ranges::count(kLackingCommands, line.command) > 0)
      refuse("iird has nothing like the command {}", quote(line.command));
    const std::vector<std::string> words = spacedWords(line.command + " " + line.rest);
    for (const char* sign : {"fc", "db", "ms", "coefficients"}) {
      if (std::ranges::find(words, sign) != words.end())
        refuse("{} is not a command; put # before a comment", quote(line.command));
    }
    log_.warn(line.file, line.number, "this is no command, so it was taken for a comment");
  }

  const ImportRequest& request_;
  const SpeakerLayout layout_;
  ImportLog log_;
  const ApoLine* line_ = nullptr;       ///< that is being obeyed
  std::map<int, std::string> assumed_;  ///< the speakers whose channels depend on the card
  const ApoLine* firstAssumed_ = nullptr;
  std::vector<ApoLine> lines_;
  int included_ = 0;
  int speakers_ = 0;
  std::vector<std::string> madeUp_;  ///< the channels that Copy has made, which come after the speakers
  std::map<std::string, const ApoLine*> unread_;  ///< of those, with the line that last wrote each
  std::vector<int> chosen_;
  std::vector<std::vector<int>> outerChoices_;
  int bands_ = 0;
};

}  // namespace

Imported importApo(std::string_view text, const ImportRequest& request) { return ApoReader(request).read(text); }

}  // namespace iird::exchange
