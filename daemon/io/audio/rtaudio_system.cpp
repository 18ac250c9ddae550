#include <RtAudio.h>

#include <array>
#include <atomic>
#include <stdexcept>

#include "io/audio/library_hooks.hpp"
#include "io/audio/realtime.hpp"
#include "io/audio/sound_system.hpp"

#if defined(RTAUDIO_VERSION_MAJOR) && RTAUDIO_VERSION_MAJOR >= 6
#define IIRD_RTAUDIO_6
#endif

namespace iird::io {
namespace {

// A sound server comes before ALSA, whose cards it holds.
constexpr std::array<std::pair<const char*, RtAudio::Api>, 6> kApis{{{"jack", RtAudio::UNIX_JACK},
                                                                     {"pulse", RtAudio::LINUX_PULSE},
                                                                     {"alsa", RtAudio::LINUX_ALSA},
                                                                     {"core", RtAudio::MACOSX_CORE},
                                                                     {"wasapi", RtAudio::WINDOWS_WASAPI},
                                                                     {"asio", RtAudio::WINDOWS_ASIO}}};

// The two versions of RtAudio differ in how they report errors and name devices. Errors of a running stream arrive
// on the audio thread and are ignored: the keeper sees their effect on the stream's pulse, which also covers those
// that are never reported.
#ifdef IIRD_RTAUDIO_6
std::unique_ptr<RtAudio> makeRtAudio(RtAudio::Api api) {
  return std::make_unique<RtAudio>(api, [](RtAudioErrorType, const std::string&) {});
}

std::vector<unsigned> deviceIds(RtAudio& audio) { return audio.getDeviceIds(); }

template <typename... Arguments>
void openAndStart(RtAudio& audio, Arguments... arguments) {
  if (audio.openStream(arguments...) != RTAUDIO_NO_ERROR || audio.startStream() != RTAUDIO_NO_ERROR) {
    throw std::runtime_error(audio.getErrorText());
  }
}
#else
std::unique_ptr<RtAudio> makeRtAudio(RtAudio::Api api) { return std::make_unique<RtAudio>(api); }

std::vector<unsigned> deviceIds(RtAudio& audio) {
  std::vector<unsigned> ids(audio.getDeviceCount());
  for (unsigned id = 0; id < ids.size(); ++id) ids[id] = id;
  return ids;
}

template <typename... Arguments>
void openAndStart(RtAudio& audio, Arguments... arguments) {
  audio.openStream(arguments..., [](RtAudioError::Type, const std::string&) {});
  audio.startStream();
  if (!audio.isStreamRunning()) throw std::runtime_error("the stream did not start");
}
#endif

class RtAudioStream : public Stream {
 public:
  RtAudioStream(std::unique_ptr<RtAudio> audio, const StreamRequest& request, std::shared_ptr<Bridge> bridge)
      : bridge_(std::move(bridge)), inputs_(request.inputs), outputs_(request.outputs), audio_(std::move(audio)) {
    RtAudio::StreamParameters output;
    output.deviceId = request.output.id;
    output.nChannels = outputs_;
    RtAudio::StreamParameters input;
    input.deviceId = request.input.id;
    input.nChannels = inputs_;
    const bool pulse = audio_->getCurrentApi() == RtAudio::LINUX_PULSE;
    RtAudio::StreamOptions options;
    options.streamName = request.clientName;
    options.flags =
        (request.connect ? 0 : RTAUDIO_JACK_DONT_CONNECT) | (realtimeAllowed() ? RTAUDIO_SCHEDULE_REALTIME : 0);
    options.priority = kRealtimePriority;
    // Left to itself PulseAudio buffers two seconds. It needs some 40 ms.
    options.numberOfBuffers = pulse ? std::max(4, request.rate / 25 / request.block) : 3;
    auto frames = static_cast<unsigned>(request.block);
    openAndStart(*audio_, &output, inputs_ > 0 ? &input : nullptr, RTAUDIO_FLOAT32,
                 static_cast<unsigned>(request.rate), &frames, &callback, static_cast<void*>(this), &options);
    block = static_cast<int>(frames);
    latency = static_cast<int>(audio_->getStreamLatency());
    outputLatency = inputs_ > 0 ? latency / 2 : latency;
    if (latency == 0) {  // not reported, or not yet
      outputLatency =
          block * (audio_->getCurrentApi() == RtAudio::UNIX_JACK ? 1 : static_cast<int>(options.numberOfBuffers));
      latency = outputLatency + (inputs_ > 0 ? block : 0);
    }
  }

  bool lost() const override { return jackShutdowns() != shutdownsBefore_; }

 private:
  static int callback(void* out, void* in, unsigned frames, double /*time*/, RtAudioStreamStatus status,
                      void* data) {
    auto& self = *static_cast<RtAudioStream*>(data);
    self.bridge_->process(
        {static_cast<const float*>(in), in != nullptr ? self.inputs_ : 0, static_cast<float*>(out), self.outputs_},
        static_cast<int>(frames), status != 0);
    return 0;
  }

  std::shared_ptr<Bridge> bridge_;
  int inputs_;
  int outputs_;
  std::uint64_t shutdownsBefore_ = jackShutdowns();
  // Last, so that it goes first. Its destructor closes the stream; stopStream() would hang on a stalled one.
  std::unique_ptr<RtAudio> audio_;
};

class RtAudioApi : public SoundApi {
 public:
  explicit RtAudioApi(RtAudio::Api api) : audio_(makeRtAudio(api)) {
    audio_->showWarnings(false);
    if (audio_->getCurrentApi() != api) throw std::runtime_error("RtAudio could not start it");
  }

  std::vector<Device> devices() override {
    std::vector<Device> found;
    for (const unsigned id : deviceIds(*audio_)) {
      const RtAudio::DeviceInfo info = audio_->getDeviceInfo(id);
      if (info.inputChannels + info.outputChannels == 0) continue;
      found.push_back({info.name, id, static_cast<int>(info.inputChannels), static_cast<int>(info.outputChannels),
                       static_cast<int>(info.preferredSampleRate), info.isDefaultInput, info.isDefaultOutput});
    }
    return found;
  }

  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Bridge> bridge) override {
    return std::make_unique<RtAudioStream>(std::move(audio_), request, std::move(bridge));
  }

 private:
  std::unique_ptr<RtAudio> audio_;
};

class RtAudioSystem : public SoundSystem {
 public:
  std::vector<std::string> apis() override {
    std::vector<RtAudio::Api> compiled;
    RtAudio::getCompiledApi(compiled);
    std::vector<std::string> names;
    for (const auto& [name, api] : kApis) {
      if (std::ranges::find(compiled, api) != compiled.end()) names.emplace_back(name);
    }
    return names;
  }

  std::unique_ptr<SoundApi> connect(const std::string& name) override {
    silenceAudioLibraries();
    for (const auto& [known, api] : kApis) {
      if (name == known) return std::make_unique<RtAudioApi>(api);
    }
    throw std::runtime_error("there is no such API");
  }
};

}  // namespace

std::shared_ptr<SoundSystem> makeRtAudioSystem() { return std::make_shared<RtAudioSystem>(); }

}  // namespace iird::io
