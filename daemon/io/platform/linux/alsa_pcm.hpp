#pragma once

#include <alsa/asoundlib.h>

#include "io/audio/sample_codec.hpp"
#include "io/audio/sound_system.hpp"

namespace iird::io::platform {

std::string alsaErrorText(int error);

/// One direction of an ALSA device, open and never blocking. The constructor and the setup throw a Refusal.
class AlsaPcm {
 public:
  /// What is at the far end of its plugins.
  enum class End { Card, Server, Nothing, Unknown };

  /// ALSA is not allowed to resample, and converts the format only if iird knows none of the card's own.
  /// `format` is empty for the best. `mode` is added to snd_pcm_open's.
  AlsaPcm(const Device& device, Direction direction, const std::string& format = "", int mode = 0);

  End end() const { return end_; }
  std::optional<int> card() const { return card_; }
  bool isExclusive() const { return exclusive_; }
  /// Counts channels as this way to the device accepts them.
  Abilities abilities(int rate) const;

  /// Takes at least `channels`, and the nearest rate and period.
  void configure(int channels, int rate, int period, int periods);

  // Once configured.
  /// Has await() wait until so many frames can be moved, in place of one period.
  void wakeAt(int frames);
  int rate() const { return rate_; }
  int buffer() const { return buffer_; }
  int period() const { return layout_.frames; }
  const CardLayout& layout() const { return layout_; }
  const char* formatName() const { return snd_pcm_format_name(format_); }
  snd_pcm_t* handle() const { return handle_.get(); }
  /// One period, as layout() says.
  std::byte* block() { return block_.data(); }

  // These return 0 or ALSA's error, and allocate nothing.
  /// Until enough can be moved. Gives -EAGAIN if that is not so after some milliseconds.
  int await();
  /// Moves up to `frames` between the card and block(), from `done` on, and adds to `done`.
  int transfer(int& done, int frames);

 private:
  using Parameters = std::unique_ptr<snd_pcm_hw_params_t, void (*)(snd_pcm_hw_params_t*)>;

  /// All that the device and iird have in common. Null if that is nothing.
  Parameters possibilities() const;
  void learnEnd();
  snd_pcm_format_t chooseFormat(snd_pcm_hw_params_t* parameters) const;
  void check(int result, const char* what) const;

  std::string name_;
  Direction direction_;
  std::unique_ptr<snd_pcm_t, int (*)(snd_pcm_t*)> handle_{nullptr, snd_pcm_close};
  End end_ = End::Unknown;
  std::optional<int> card_;
  bool exclusive_ = false;
  bool converts_ = false;
  std::optional<snd_pcm_format_t> wanted_;
  std::string clock_;
  snd_pcm_format_t format_ = SND_PCM_FORMAT_UNKNOWN;
  CardLayout layout_{};
  int rate_ = 0;
  int buffer_ = 0;
  int wakingFrames_ = 0;
  std::vector<std::byte> block_;
  std::vector<void*> planes_;
  std::vector<pollfd> polled_;
};

/// Starts the request's directions as one stream. They must be on one clock.
std::unique_ptr<Stream> startAlsaStream(const StreamRequest& request, std::shared_ptr<Callback> callback);

}  // namespace iird::io::platform
