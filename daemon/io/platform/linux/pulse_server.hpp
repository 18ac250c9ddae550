#pragma once

#include <pulse/pulseaudio.h>

#include <map>

#include "io/audio/device.hpp"

namespace iird::io::platform {

/// A connection to PulseAudio, or to PipeWire's side for it, that only asks. One thread at a time.
class PulseServer {
 public:
  /// Blocks for a few seconds at most. If there is no server, it has no devices.
  PulseServer();
  ~PulseServer();
  PulseServer(const PulseServer&) = delete;
  PulseServer& operator=(const PulseServer&) = delete;

  /// Each sink and each source, as they were when it connected. An address is the server's name for it.
  const std::vector<Device>& devices() const { return devices_; }
  const pa_channel_map& channelMapOf(const Device& device) const { return places_.at(keyOf(device)).channels; }

  // These do not block.
  bool isConnected();
  bool stillHas(const Device& device) const;

 private:
  struct Place {
    std::uint32_t index;
    pa_channel_map channels;
  };
  using Key = std::pair<Direction, std::string>;

  static Key keyOf(const Device& device);
  template <typename Info>
  Device& add(const Info& info, Direction direction);
  template <typename Condition>
  bool runUntil(Condition condition);
  void finish(pa_operation* operation);
  void list();

  pa_mainloop* loop_;
  pa_context* context_;
  std::string defaultSink_;
  std::string defaultSource_;
  std::vector<Device> devices_;
  std::map<Key, Place> places_;
};

}  // namespace iird::io::platform
