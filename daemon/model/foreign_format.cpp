#include "model/foreign_format.hpp"

#include <algorithm>
#include <array>

#include "design/refusal.hpp"
#include "protocol/text.hpp"
#include "protocol/text_file.hpp"

namespace iird::model {
namespace {

bool isApoLine(std::string_view line) {
  const std::size_t colon = line.find(':');
  if (colon == std::string_view::npos) return false;
  const std::string_view command = protocol::trimmed(line.substr(0, colon));
  constexpr std::array kCommands{"preamp", "channel", "delay", "copy", "include", "convolution", "device"};
  if (std::ranges::find(kCommands, command) != kCommands.end()) return true;
  return command.starts_with("filter") && command.find_first_not_of(" \t0123456789", 6) == std::string_view::npos;
}

}  // namespace

bool isHeadOfFilterTable(std::string_view line) {
  std::string letters(line);
  std::erase_if(letters, [](char letter) { return letter < 'a' || letter > 'z'; });
  return letters.starts_with("numberenabledcontroltype");
}

ForeignFormat foreignFormatOf(std::string_view text) {
  constexpr std::size_t kLookedAt = 1000000;
  const std::string lower = protocol::lowercase(text.substr(0, kLookedAt));
  bool apo = false;
  bool miniDsp = false;
  int curve = 0;
  for (const std::string_view whole : protocol::split(lower, "\n")) {
    const std::string_view line = protocol::trimmed(whole);
    for (const std::string_view section : {"filters", "pipeline", "mixers", "devices"}) {
      const std::string_view key = line.substr(std::min(line.find_first_not_of("{\"' "), line.size()));
      if (key.starts_with(section) && key.substr(section.size(), 2).find(':') != std::string_view::npos)
        return ForeignFormat::CamillaDsp;
    }
    apo = apo || isApoLine(line) || isHeadOfFilterTable(line);
    miniDsp = miniDsp || line.starts_with("biquad") || line.starts_with("b0=") || line.starts_with("b0 =");
    if (line.starts_with("graphiceq:")) curve += 3;
    if (!line.empty() && line.find_first_not_of("0123456789.,;+-e \t\"") == std::string_view::npos) ++curve;
  }
  return apo          ? ForeignFormat::Apo
         : miniDsp    ? ForeignFormat::MiniDsp
         : curve >= 3 ? ForeignFormat::Curve
                      : ForeignFormat::None;
}

void refuseIfForeign(std::string_view bytes, const std::string& file) {
  std::string text;
  try {
    text = protocol::decodeText(bytes, protocol::StrayBytes::Replace).text;
  } catch (const std::runtime_error&) {
    return;
  }
  // A config with a slip in it may have a line that looks foreign.
  if (text.find("[nodes") != std::string::npos || text.find("routes") != std::string::npos) return;
  const auto tell = [&](const char* kind, const char* command) {
    refuse("{0}: this is {1} and not a config; make one from it with: iird {2} {0} > config.toml", file, kind,
           command);
  };
  switch (foreignFormatOf(text)) {
    case ForeignFormat::Apo: return tell("a filter file of Equalizer APO, REW or AutoEq", "import");
    case ForeignFormat::MiniDsp: return tell("a list of miniDSP biquads", "import");
    case ForeignFormat::CamillaDsp: return tell("a CamillaDSP file", "import");
    case ForeignFormat::Curve: return tell("a curve", "fit");
    case ForeignFormat::None: return;
  }
}

}  // namespace iird::model
