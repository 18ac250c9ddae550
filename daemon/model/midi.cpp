#include "model/midi.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "protocol/text.hpp"

namespace iird::model {
namespace {

constexpr int kValues = 128;
constexpr int kPairs = 32;

/// A knob has an even number of values, and the first of its upper half is its middle.
float positionOf(int step, int count) {
  const int middle = count / 2;
  return (1 + static_cast<float>(step - middle) / static_cast<float>(step > middle ? middle - 1 : middle)) / 2;
}

/// As a message spells it: with no sign and no zero in front.
bool isNumberIn(std::string_view text, int lowest, int highest) {
  int number = lowest - 1;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number >= lowest && number <= highest && std::to_string(number) == text;
}

}  // namespace

int controllerValueAt(double position) {
  constexpr int kMiddle = kValues / 2;
  const double offset = std::clamp(2 * position - 1, -1.0, 1.0);
  return kMiddle + static_cast<int>(std::lround(offset * (offset > 0 ? kMiddle - 1 : kMiddle)));
}

void MidiDecoder::take(MidiBytes bytes, double now, std::vector<protocol::Message>& messages) {
  const int channel = 1 + bytes[0] % 16;
  const int first = bytes[1] % kValues;
  const int second = bytes[2] % kValues;
  const auto strengthOf = [](int value) { return static_cast<float>(value) / (kValues - 1); };
  const auto add = [&](std::string_view kind, float value) {
    messages.push_back({fmt::format("/midi/{}/{}", channel, kind), {value}});
  };
  const auto numbered = [&](const char* kind) { return fmt::format("{}/{}", kind, first); };
  switch (bytes[0] / 16) {
    case 0x8: return add(numbered("note"), 0);
    case 0x9: return add(numbered("note"), strengthOf(second));
    case 0xa: return add(numbered("pressure"), strengthOf(second));
    case 0xb:
      add(numbered("cc"), positionOf(second, kValues));
      return takeHalf(channel, first, second, now, messages);
    case 0xc: return add(numbered("program"), 1);
    case 0xd: return add("pressure", strengthOf(first));
    case 0xe: return add("bend", positionOf(second * kValues + first, kValues * kValues));
    default: return;
  }
}

/// A coarse half waits for its fine one. Told at once, it would be up to a whole coarse step too low.
void MidiDecoder::takeHalf(int channel, int number, int value, double now,
                           std::vector<protocol::Message>& messages) {
  if (number >= 2 * kPairs) return;
  const PairKey key(channel, number % kPairs);
  Pair& pair = pairs_[key];
  if (number < kPairs) {
    pair.coarse = value;
    pair.waitingSince = pair.waitingSince.value_or(now);
  } else if (pair.coarse) {
    pair.hasBothHalves = pair.hasBothHalves || pair.waitingSince.has_value();
    tell(key, pair, value, messages);
  }
}

void MidiDecoder::flush(double now, std::vector<protocol::Message>& messages) {
  constexpr double kLongestWaitSeconds = 0.05;  // the halves may come in two of JACK's blocks
  for (auto& [key, pair] : pairs_) {
    if (pair.waitingSince && now > *pair.waitingSince + kLongestWaitSeconds) tell(key, pair, {}, messages);
  }
}

void MidiDecoder::tell(PairKey key, Pair& pair, std::optional<int> fine,
                       std::vector<protocol::Message>& messages) const {
  pair.waitingSince.reset();
  const std::string address = fmt::format("/midi/{}/cc14/{}", key.first, key.second);
  const float position =
      fine ? positionOf(*pair.coarse * kValues + *fine, kValues * kValues) : positionOf(*pair.coarse, kValues);
  if (pair.hasBothHalves || isAwaited(address)) messages.push_back({address, {position}});
}

std::string midiAddressFault(std::string_view address) {
  const auto parts = protocol::split(address, "/");
  if (parts.size() < 4 || !isNumberIn(parts[2], 1, 16))
    return "after /midi come a channel from 1 to 16, and a kind";
  const std::string_view kind = parts[3];
  if (parts.size() == 4 && (kind == "bend" || kind == "pressure")) return "";
  if (kind != "cc" && kind != "cc14" && kind != "note" && kind != "program" && kind != "pressure")
    return "the kinds are cc/N, cc14/N, note/N, program/N, bend, pressure and pressure/N";
  const int highest = (kind == "cc14" ? kPairs : kValues) - 1;
  return parts.size() == 5 && isNumberIn(parts[4], 0, highest)
             ? ""
             : fmt::format("{} needs a number from 0 to {}", kind, highest);
}

}  // namespace iird::model
