// RtAudio runs the stream, but it knows devices only by their descriptions. Those do not tell two equal cards
// apart, nor, on PipeWire, a card's microphone from the monitor of its output. So iird lists the devices itself,
// and gives the server's own names to the function with which RtAudio connects.
#include <pulse/simple.h>

#include <algorithm>

#include "io/audio/rtaudio_api.hpp"
#include "io/platform/linux/apis.hpp"
#include "io/platform/linux/interposed.hpp"
#include "io/platform/linux/pulse_server.hpp"

namespace iird::io::platform {
namespace {

/// What RtAudio is opening on this thread, for as long as this lives.
struct PulseTarget {
  PulseTarget(const StreamRequest& wanted, const PulseServer& where) : request(wanted), server(where) {
    current = this;
  }
  ~PulseTarget() { current = nullptr; }
  PulseTarget(const PulseTarget&) = delete;
  PulseTarget& operator=(const PulseTarget&) = delete;

  static inline thread_local const PulseTarget* current = nullptr;

  const StreamRequest& request;
  const PulseServer& server;
};

/// When a device goes, the server moves its streams to another, which for an input may be a monitor. So the stream
/// is given up instead.
class PulseStream : public Stream {
 public:
  PulseStream(std::unique_ptr<Stream> stream, StreamRequest request, const Callback& callback,
              std::unique_ptr<PulseServer> server)
      : Stream(*stream),
        request_(std::move(request)),
        callback_(callback),
        server_(std::move(server)),
        stream_(std::move(stream)) {}

  std::string fault() override {
    if (!server_->isConnected()) return "its server has gone";
    // What was recorded during the gap would otherwise stay in the queue for good.
    if (request_.outputs > 0 && request_.inputs > 0 && callback_.xruns() > 0)
      return "a gap has added to its latency";
    if (request_.outputs > 0 && !server_->stillHas(request_.output)) return "the device has gone";
    return request_.inputs > 0 && !server_->stillHas(request_.input) ? "the input has gone" : "";
  }

 private:
  StreamRequest request_;
  const Callback& callback_;
  std::unique_ptr<PulseServer> server_;
  std::unique_ptr<Stream> stream_;
};

class PulseApi : public RtAudioApi {
 public:
  PulseApi() : RtAudioApi("pulse") {}

  std::vector<Device> devices() override { return PulseServer().devices(); }

  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) override {
    auto server = std::make_unique<PulseServer>();
    if ((request.outputs > 0 && !server->stillHas(request.output)) ||
        (request.inputs > 0 && !server->stillHas(request.input)))
      throw Unavailable("the device has gone");
    const PulseTarget target(request, *server);
    return std::make_unique<PulseStream>(RtAudioApi::open(request, callback), request, *callback,
                                         std::move(server));
  }

 private:
  /// Any with enough channels will do.
  std::size_t placeOf(const Device& /*wanted*/, Direction direction,
                      const std::vector<Device>& listed) const override {
    return std::ranges::max_element(listed, {},
                                    [&](const Device& device) { return device.side(direction).channels; }) -
           listed.begin();
  }
};

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming,readability-inconsistent-declaration-parameter-name)
extern "C" pa_simple* pa_simple_new(const char* host, const char* client, pa_stream_direction_t direction,
                                    const char* address, const char* name, const pa_sample_spec* samples,
                                    const pa_channel_map* channels, const pa_buffer_attr* buffers, int* error) {
  const auto real = libraryVersionOf(pa_simple_new, "pa_simple_new");
  const PulseTarget* target = PulseTarget::current;
  if (target == nullptr) return real(host, client, direction, address, name, samples, channels, buffers, error);
  const bool plays = direction == PA_STREAM_PLAYBACK;
  const Device& device = plays ? target->request.output : target->request.input;
  // Beyond stereo, the stock order would have the server move channels about.
  pa_channel_map deviceOrder = target->server.channelMapOf(device);
  deviceOrder.channels = samples->channels;
  return real(host, client, direction, device.address.c_str(), name, samples,
              samples->channels > 2 ? &deviceOrder : channels, buffers, error);
}

std::unique_ptr<SoundApi> connectPulse() { return std::make_unique<PulseApi>(); }

}  // namespace iird::io::platform
