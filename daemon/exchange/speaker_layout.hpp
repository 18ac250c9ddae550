#pragma once

#include <optional>
#include <string>
#include <vector>

namespace iird::exchange {

/// Which speaker each channel of a card is for. Names are in lower case, as APO spells them.
class SpeakerLayout {
 public:
  /// As Windows has 7.1 channels, and then the rear centre.
  SpeakerLayout();
  /// Such as "L,R,RL,RR,C,LFE", with a dash for a channel that has none. Throws a Refusal.
  explicit SpeakerLayout(std::string_view list);

  static bool isSpeaker(const std::string& name);
  int channels() const { return static_cast<int>(names_.size()); }
  /// Counted from 0.
  std::optional<int> channelOf(const std::string& name) const;
  /// Side and rear speakers stand in for one another, as they do in APO.
  std::optional<int> standInFor(const std::string& name) const;

 private:
  std::vector<std::string> names_;
};

}  // namespace iird::exchange
