#include "io/audio/rtaudio_api.hpp"

#include <RtAudio.h>

#include <array>
#include <iostream>
#include <thread>
#include <utility>

#include "io/audio/realtime.hpp"
#include "protocol/text.hpp"

#if defined(RTAUDIO_VERSION_MAJOR) && RTAUDIO_VERSION_MAJOR >= 6
#define IIRD_RTAUDIO_6
#endif

namespace iird::io {
namespace {

constexpr std::array<std::pair<std::string_view, RtAudio::Api>, 4> kApis{{{"jack", RtAudio::UNIX_JACK},
                                                                          {"core", RtAudio::MACOSX_CORE},
                                                                          {"wasapi", RtAudio::WINDOWS_WASAPI},
                                                                          {"asio", RtAudio::WINDOWS_ASIO}}};

// The two versions of RtAudio differ in how they report errors and name devices. Errors of a running stream arrive
// on the audio thread and are ignored: the DeviceManager sees their effect on the stream's pulse, which also covers
// those that are never reported.
#ifdef IIRD_RTAUDIO_6
std::unique_ptr<RtAudio> makeRtAudio(RtAudio::Api api) {
  return std::make_unique<RtAudio>(api, [](RtAudioErrorType, const std::string&) {});
}

std::vector<unsigned> deviceIds(RtAudio& audio) { return audio.getDeviceIds(); }

/// Any other rate than the current one would be forced on every program that uses a CoreAudio device.
unsigned rateOf(const RtAudio::DeviceInfo& info) {
  return info.currentSampleRate > 0 ? info.currentSampleRate : info.preferredSampleRate;
}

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

unsigned rateOf(const RtAudio::DeviceInfo& info) { return info.preferredSampleRate; }

template <typename... Arguments>
void openAndStart(RtAudio& audio, Arguments... arguments) {
  audio.openStream(arguments..., [](RtAudioError::Type, const std::string&) {});
  audio.startStream();
  if (!audio.isStreamRunning()) throw std::runtime_error("the stream did not start");
}
#endif

std::unique_ptr<RtAudio> startRtAudio(std::string_view name) {
  std::cerr.setstate(std::ios::failbit);  // only RtAudio writes there, and not all of it can be turned off
  const auto api = std::ranges::find(kApis, name, &decltype(kApis)::value_type::first);
  if (api == kApis.end()) refuse("there is no such API");
  auto audio = makeRtAudio(api->second);
  audio->showWarnings(false);
  if (audio->getCurrentApi() != api->second) refuse("RtAudio could not start it");
  return audio;
}

/// Each one's address is its id, which only this instance of RtAudio knows.
std::vector<Device> devicesOf(RtAudio& audio) {
  std::vector<Device> found;
  for (const unsigned id : deviceIds(audio)) {
    const RtAudio::DeviceInfo info = audio.getDeviceInfo(id);
    if (info.inputChannels + info.outputChannels == 0) continue;
    const auto twins = std::ranges::count(found, info.name, &Device::name);
    found.push_back({.name = info.name,
                     .address = std::to_string(id),
                     .output = {static_cast<int>(info.outputChannels), info.isDefaultOutput},
                     .input = {static_cast<int>(info.inputChannels), info.isDefaultInput},
                     .rate = static_cast<int>(rateOf(info)),
                     .card = fmt::format("{} #{}", info.name, twins + 1)});
    if (twins > 0) found.back().ids = {found.back().card};
  }
  return found;
}

class RtAudioStream : public Stream {
 public:
  /// The request's devices are as `audio` has listed them.
  RtAudioStream(std::unique_ptr<RtAudio> audio, const StreamRequest& request, std::shared_ptr<Callback> callback)
      : callback_(std::move(callback)),
        inputs_(request.inputs),
        outputs_(request.outputs),
        audio_(std::move(audio)) {
    const auto parametersOf = [](const Device& device, int channels) {
      RtAudio::StreamParameters parameters;
      parameters.deviceId = channels > 0 ? std::stoul(device.address) : 0;
      parameters.nChannels = channels;
      return parameters;
    };
    RtAudio::StreamParameters output = parametersOf(request.output, outputs_);
    RtAudio::StreamParameters input = parametersOf(request.input, inputs_);
    RtAudio::StreamOptions options;
    options.streamName = request.clientName;
    options.flags =
        (request.connect ? 0 : RTAUDIO_JACK_DONT_CONNECT) | (realtimeAllowed() ? RTAUDIO_SCHEDULE_REALTIME : 0);
    options.priority = kRealtimePriority;
    options.numberOfBuffers = 3;
    const int buffered = request.block * static_cast<int>(options.numberOfBuffers);
    auto frames = static_cast<unsigned>(request.block);
    openAndStart(*audio_, outputs_ > 0 ? &output : nullptr, inputs_ > 0 ? &input : nullptr, RTAUDIO_FLOAT32,
                 static_cast<unsigned>(request.rate), &frames, &process, static_cast<void*>(this), &options);
    rate = request.rate;
    block = static_cast<int>(frames);
    format = "FLOAT_LE";
    lateness = 2 * block;
    latency = static_cast<int>(audio_->getStreamLatency());
    outputLatency = inputs_ > 0 ? latency / 2 : latency;
    if (latency == 0) {  // not reported, or not yet
      outputLatency = audio_->getCurrentApi() == RtAudio::UNIX_JACK ? block : buffered;
      latency = outputLatency + (inputs_ > 0 ? block : 0);
    }
  }

 private:
  static int process(void* out, void* in, unsigned frames, double /*time*/, RtAudioStreamStatus status,
                     void* data) {
    auto& self = *static_cast<RtAudioStream*>(data);
    self.callback_->process(
        {static_cast<const float*>(in), in != nullptr ? self.inputs_ : 0, static_cast<float*>(out), self.outputs_},
        static_cast<int>(frames), status != 0);
    // The stream is dead. Left to spin at real-time priority, it would keep the thread that closes it from running.
    if (self.callback_->runaway()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
    return 0;
  }

  std::shared_ptr<Callback> callback_;
  int inputs_;
  int outputs_;
  // Last, so that it goes first. Its destructor closes the stream; stopStream() would hang on a stalled one.
  std::unique_ptr<RtAudio> audio_;
};

}  // namespace

std::vector<std::string> rtAudioApis() {
  std::vector<RtAudio::Api> compiled;
  RtAudio::getCompiledApi(compiled);
  std::vector<std::string> names;
  for (const auto& [name, api] : kApis) {
    if (std::ranges::find(compiled, api) != compiled.end()) names.emplace_back(name);
  }
  return names;
}

std::vector<Device> RtAudioApi::devices() { return devicesOf(*startRtAudio(name_)); }

std::size_t RtAudioApi::placeOf(const Device& wanted, const std::vector<Device>& listed) const {
  const auto found = std::ranges::find(listed, wanted.card, &Device::card);
  if (found == listed.end()) refuse("{} has gone", protocol::quote(wanted.name));
  return found - listed.begin();
}

std::unique_ptr<Stream> RtAudioApi::open(const StreamRequest& request, std::shared_ptr<Callback> callback) {
  auto audio = startRtAudio(name_);
  const std::vector<Device> listed = devicesOf(*audio);
  if (listed.empty()) refuse("its devices have gone");
  StreamRequest own = request;
  if (own.outputs > 0) own.output = listed[placeOf(request.output, listed)];
  if (own.inputs > 0) own.input = listed[placeOf(request.input, listed)];
  return std::make_unique<RtAudioStream>(std::move(audio), own, std::move(callback));
}

}  // namespace iird::io
