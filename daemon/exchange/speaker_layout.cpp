#include "exchange/speaker_layout.hpp"

#include <map>

#include "design/refusal.hpp"
#include "exchange/apo_filter.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {
namespace {

std::string ownNameOf(const std::string& name) { return name == "sub" ? "lfe" : name; }

}  // namespace

SpeakerLayout::SpeakerLayout() : names_{"l", "r", "c", "lfe", "rl", "rr", "sl", "sr", "rc"} {}

SpeakerLayout::SpeakerLayout(std::string_view list) : names_(spacedWords(std::string(list))) {
  // As ALSA and PipeWire spell them.
  static const std::map<std::string, std::string> kOthers{{"fl", "l"},  {"fr", "r"},  {"fc", "c"},
                                                          {"bl", "rl"}, {"br", "rr"}, {"bc", "rc"}};
  if (names_.empty() || names_.size() > kMaxChannels) refuse("a layout has 1 to {} channels", kMaxChannels);
  for (auto name = names_.begin(); name != names_.end(); ++name) {
    *name = kOthers.contains(*name) ? kOthers.at(*name) : ownNameOf(*name);
    if (*name == "-") continue;
    if (!isSpeaker(*name))
      refuse("the layout has {}; its names are L, R, C, LFE, RL, RR, RC, SL, SR, and - for none",
             protocol::quote(*name));
    if (std::find(names_.begin(), name, *name) != name) refuse("the layout has {} twice", protocol::quote(*name));
  }
}

bool SpeakerLayout::isSpeaker(const std::string& name) { return SpeakerLayout().channelOf(name).has_value(); }

std::optional<int> SpeakerLayout::channelOf(const std::string& name) const {
  const auto found = std::ranges::find(names_, ownNameOf(name));
  return found == names_.end() ? std::nullopt : std::optional<int>(found - names_.begin());
}

std::optional<int> SpeakerLayout::standInFor(const std::string& name) const {
  static const std::map<std::string, std::string> kPartners{{"sl", "rl"}, {"sr", "rr"}, {"rl", "sl"}, {"rr", "sr"}};
  return kPartners.contains(name) ? channelOf(kPartners.at(name)) : std::nullopt;
}

}  // namespace iird::exchange
