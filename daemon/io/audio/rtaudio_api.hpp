#pragma once

#include "io/audio/sound_system.hpp"

namespace iird::io {

/// Those that this build of RtAudio has, in the order that `auto` tries them. ALSA and PulseAudio are never among
/// them.
std::vector<std::string> rtAudioApis();

/// One of RtAudio's APIs, with devices as RtAudio lists them.
class RtAudioApi : public SoundApi {
 public:
  explicit RtAudioApi(std::string name) : name_(std::move(name)) {}

  std::vector<Device> devices() override;
  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) override;

 protected:
  /// Which of RtAudio's own devices to open for this one. Throws a Refusal if it has gone.
  virtual std::size_t placeOf(const Device& wanted, const std::vector<Device>& listed) const;

 private:
  std::string name_;
};

}  // namespace iird::io
