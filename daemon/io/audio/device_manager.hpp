#pragma once

#include "control/controller.hpp"
#include "io/audio/opener.hpp"
#include "io/audio/stream_watch.hpp"
#include "io/background.hpp"

namespace iird::io {

/// Keeps the engine running: on the device while there is one, and on the null clock while there is not, so that
/// messages, glides and the schedule go on. An input on another card may come and go while the output plays.
/// Whatever may block happens on a thread of its own. Control thread only.
class DeviceManager {
 public:
  static constexpr double kFadeMs = 50;

  /// `least` is the format that the config's own graph needs.
  DeviceManager(std::shared_ptr<SoundSystem> system, model::Setup setup, const model::Format& least,
                control::Controller& controller, double now);
  ~DeviceManager();
  DeviceManager(const DeviceManager&) = delete;
  DeviceManager& operator=(const DeviceManager&) = delete;

  /// Call at least ten times a second, with the steady clock.
  void tick(double now);

  /// Blocks for up to `seconds` until what the other thread is doing is done.
  void awaitDevice(double seconds) const;

  /// Whether a call into the audio library has not come back for so long that only a new process will help.
  bool stuck(double now) const;

  bool runsOnJack() const { return device_.stream && device_.output.api == "jack"; }
  Background& background() { return background_; }

  void complete(control::Status& status) const;

  /// The frame that leaves the device at this second of the steady clock.
  engine::Frame frameAt(double seconds) const;

  /// How early a change must be sent to be sure of its frame.
  engine::Frame lookahead() const;

 private:
  const Opened& active() const { return device_.stream ? device_ : null_; }
  bool mayUseNullClock() const;
  DeviceRequest deviceRequest() const;
  void startOpening(double now);
  void finishOpening(double now);
  void adoptInput(OpenedInput input, double now);
  void stopInput();
  void noteStallOfInput(bool hasStalled);
  void tendInput(double now);
  void reopenSoon(double now);
  void reportOverload();
  void startNull();
  void stop(Opened& opened);
  void watch(double now);
  void release(const std::string& reason, double now);
  /// Closing a stream may block, and so may waiting for one that is being opened.
  template <typename Resource>
  void discard(Resource resource);

  std::shared_ptr<SoundSystem> system_;
  model::Setup setup_;
  model::Format least_;
  control::Controller& controller_;
  Opened device_;
  Opened null_;
  std::string reason_;
  std::int64_t earlierXruns_ = 0;
  std::int64_t earlierClips_ = 0;
  bool overloaded_ = false;

  std::future<Opened> opening_;
  std::future<std::optional<OpenedInput>> openingInput_;
  double openingSince_ = 0;
  double nextAttempt_ = 0;
  StreamWatch outputWatch_;
  StreamWatch inputWatch_;
  std::optional<double> reopenAt_;  ///< once faded out, to get the inputs
  Background background_;
};

}  // namespace iird::io
