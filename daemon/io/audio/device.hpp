#pragma once

#include <string>
#include <vector>

namespace iird::io {

enum class Direction { Output, Input };

/// One entry of an API's list, as far as it is known without opening it.
struct Device {
  /// For a side whose channels are known only once it is open.
  static constexpr int kSome = -1;

  struct Side {
    int channels = 0;
    bool isDefault = false;
    std::string fault;  ///< why it cannot be opened now, as in "is busy"
  };

  const Side& side(Direction direction) const { return direction == Direction::Output ? output : input; }
  Side& side(Direction direction) { return direction == Direction::Output ? output : input; }

  std::string name;
  std::string address;  ///< what its API opens; good only until the next listing
  Side output;
  Side input;
  int rate = 0;

  std::vector<std::string> formerNames;  ///< what earlier releases called it; a part of one will do
  std::vector<std::string> ids;          ///< names that tell it from its twin; these must be given whole
  std::vector<std::string> systemNames;  ///< by which other programs open it; such a name means no other card
  std::string card;                      ///< equal for the devices of one card; empty if unknown

  /// Its input carries what programs play, and not a microphone or a socket.
  bool isVirtualInput = false;
  std::string monitorOf;  ///< the address of the output whose sound comes back at its input
};

/// What one side of a device can do.
struct Abilities {
  int channels = 0;      ///< those that really exist
  int mostChannels = 0;  ///< those that it accepts, which is more if something on the way drops or mixes them
  int rate = 0;          ///< the one that it would run at
  std::string clock;     ///< sides with the same one, unless it is empty, can run as one stream
  bool isVirtualInput = false;
};

}  // namespace iird::io
