#pragma once

#include <array>
#include <functional>
#include <map>

#include "protocol/message.hpp"

// MIDI as OSC messages under /midi, whose one argument goes from 0 to 1.

namespace iird::model {

/// One that has only two bytes has 0 as its third.
using MidiBytes = std::array<unsigned char, 3>;

/// Times are seconds of a steady clock.
class MidiDecoder {
 public:
  /// Whether anything is listening to an address. Without that, a controller is told of as having 14 bits only once
  /// its two halves have come together.
  std::function<bool(const std::string& address)> isAwaited = [](const std::string&) { return false; };

  void take(MidiBytes bytes, double now, std::vector<protocol::Message>& messages);
  /// Gives up waiting for fine halves that have not come.
  void flush(double now, std::vector<protocol::Message>& messages);

 private:
  /// Controller N has the coarse half, and N + 32 the fine one.
  struct Pair {
    std::optional<int> coarse;
    std::optional<double> waitingSince;  ///< for the fine half
    bool hasBothHalves = false;
  };
  using PairKey = std::pair<int, int>;  ///< its channel and N

  void takeHalf(int channel, int number, int value, double now, std::vector<protocol::Message>& messages);
  void tell(PairKey key, Pair& pair, std::optional<int> fine, std::vector<protocol::Message>& messages) const;

  std::map<PairKey, Pair> pairs_;
};

inline bool isUnderMidi(std::string_view address) { return address.starts_with("/midi/"); }
/// Why no MIDI message has this address, or nothing if one has.
std::string midiAddressFault(std::string_view address);
/// The value from 0 to 127 that a controller has sent.
int controllerValueAt(double position);

}  // namespace iird::model
