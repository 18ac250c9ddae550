// RtAudio runs the stream. The ports are found and connected here, by their exact names.
#include <algorithm>
#include <set>
#include <thread>

#include "io/audio/rtaudio_api.hpp"
#include "io/platform/linux/apis.hpp"
#include "io/platform/linux/jack_hooks.hpp"
#include "protocol/clock.hpp"
#include "protocol/text.hpp"

namespace iird::io::platform {
namespace {

using PortNames = std::vector<std::string>;

struct JackPort {
  std::string client;
  std::string name;  ///< with the client's
  bool plays;        ///< sound goes into it
  bool physical;
};

std::vector<JackPort> portsOf(jack_client_t* server) {
  std::vector<JackPort> ports;
  const std::unique_ptr<const char*, void (*)(void*)> names(
      jack_get_ports(server, nullptr, JACK_DEFAULT_AUDIO_TYPE, 0), jack_free);
  for (const char** name = names.get(); name != nullptr && *name != nullptr; ++name) {
    const jack_port_t* port = jack_port_by_name(server, *name);
    if (port == nullptr) continue;
    const std::string_view whole = *name;
    const int flags = jack_port_flags(port);
    ports.push_back({std::string(whole.substr(0, whole.find(':'))), *name, (flags & JackPortIsInput) != 0,
                     (flags & JackPortIsPhysical) != 0});
  }
  return ports;
}

/// The card whose sound this port gives back, or nothing. PipeWire has such ports in the card's own client, or in
/// one called "NAME Monitor".
std::string monitoredBy(const JackPort& port, const std::set<std::string>& cards) {
  constexpr std::string_view kEnding = " Monitor";
  if (port.plays || port.physical) return "";
  if (cards.contains(port.client)) return port.client;
  const std::string card =
      port.client.ends_with(kEnding) ? port.client.substr(0, port.client.size() - kEnding.size()) : "";
  return cards.contains(card) ? card : "";
}

class JackStream : public Stream {
 public:
  /// `start` has RtAudio open its stream. `frames` is the block size, if the server's own answer was wrong before.
  template <typename Start>
  JackStream(const PortNames& outputs, const PortNames& inputs, const std::string& anyPort, int frames,
             Start start) {
    used_.insert(outputs.begin(), outputs.end());
    used_.insert(inputs.begin(), inputs.end());
    {
      const JackView view(anyPort, frames, [this](jack_client_t* client) { adopt(client); });
      stream_ = start();
    }
    if (client_ == nullptr) refuse("this build of RtAudio keeps its JACK client to itself");
    block = stream_->block;
    format = stream_->format;
    outputLatency = connect(outputs, Direction::Output);
    latency = outputLatency + (inputs.empty() ? 0 : connect(inputs, Direction::Input));
  }

  /// Waits until the server has called, or has told of another block size, which this then returns.
  std::optional<int> settle(const Callback& callback) {
    constexpr int kCalls = 3;
    const std::int64_t before = callback.calls();
    const auto resized = [this] { return trueBlock_ != 0 && trueBlock_ != block; };
    for (const double end = steadySeconds() + 0.6;
         callback.calls() < before + kCalls && !resized() && steadySeconds() < end;)
      std::this_thread::sleep_for(std::chrono::milliseconds(2));
    rate = static_cast<int>(jack_get_sample_rate(client_));
    trueRate_ = rate;
    return resized() ? std::optional(trueBlock_.load()) : std::nullopt;
  }

  std::string fault() override {
    if (serverGone_) return "its server has gone";
    if (portGone_) return "its ports have gone";
    if (trueBlock_ != 0 && trueBlock_ != block) return "the server's block size has changed";
    return trueRate_ != rate ? "the server's rate has changed" : "";
  }

 private:
  static JackStream& self(void* stream) { return *static_cast<JackStream*>(stream); }

  void adopt(jack_client_t* client) {
    client_ = client;
    const auto onBlock = [](jack_nframes_t frames, void* stream) { return self(stream).trueBlock_ = frames, 0; };
    const auto onRate = [](jack_nframes_t hertz, void* stream) { return self(stream).trueRate_ = hertz, 0; };
    const auto onPort = [](jack_port_id_t id, int registered, void* stream) {
      const jack_port_t* port = registered == 0 ? jack_port_by_id(self(stream).client_, id) : nullptr;
      if (port != nullptr && self(stream).used_.contains(jack_port_name(port))) self(stream).portGone_ = true;
    };
    const auto onShutdown = [](void* stream) { self(stream).serverGone_ = true; };
    jack_set_buffer_size_callback(client, onBlock, this);
    jack_set_sample_rate_callback(client, onRate, this);
    jack_set_port_registration_callback(client, onPort, this);
    onJackShutdown(client, onShutdown, this);
  }

  /// Returns the ports' latency, which is a block if they state none.
  int connect(const PortNames& theirs, Direction direction) {
    const bool plays = direction == Direction::Output;
    jack_latency_range_t range{};
    for (std::size_t index = 0; index < theirs.size(); ++index) {
      const std::string own =
          fmt::format("{}:{}port {}", jack_get_client_name(client_), plays ? "out" : "in", index);
      const int error =
          jack_connect(client_, (plays ? own : theirs[index]).c_str(), (plays ? theirs[index] : own).c_str());
      jack_port_t* port = jack_port_by_name(client_, theirs[index].c_str());
      if ((error != 0 && error != EEXIST) || port == nullptr)
        refuse("cannot connect to {}", protocol::quote(theirs[index]));
      jack_port_get_latency_range(port, plays ? JackPlaybackLatency : JackCaptureLatency, &range);
    }
    return range.min > 0 ? static_cast<int>(range.min) : block;
  }

  jack_client_t* client_ = nullptr;
  std::set<std::string, std::less<>> used_;
  std::atomic<bool> serverGone_ = false;
  std::atomic<bool> portGone_ = false;
  std::atomic<int> trueBlock_ = 0;
  std::atomic<int> trueRate_ = 0;
  std::unique_ptr<Stream> stream_;  // last, so that the callbacks end first
};

class JackApi : public RtAudioApi {
 public:
  JackApi() : RtAudioApi("jack") {
    // It would write to stderr each time that it is tried in vain.
    jack_set_error_function([](const char*) {});
    jack_set_info_function([](const char*) {});
  }

  /// A device is a client, but for a card's monitors, which are one of their own.
  std::vector<Device> devices() override {
    const std::unique_ptr<jack_client_t, int (*)(jack_client_t*)> server(
        jack_client_open("iird-probe", JackNoStartServer, nullptr), jack_client_close);
    if (!server) return {};
    const std::vector<JackPort> ports = portsOf(server.get());
    std::set<std::string> sinks;
    for (const JackPort& port : ports) {
      if (port.plays && port.name.starts_with(port.client + ":playback_")) sinks.insert(port.client);
    }
    std::set<std::string> cards;
    for (const JackPort& port : ports) {
      // In newer PipeWires a virtual sink is not physical, and only the names of its ports tell what it is.
      const bool isMonitor = !port.plays && port.name.starts_with(port.client + ":monitor_");
      if ((port.plays && port.physical) || (isMonitor && sinks.contains(port.client))) cards.insert(port.client);
    }
    ports_.clear();
    std::vector<Device> devices;
    for (const JackPort& port : ports) {
      const std::string card = monitoredBy(port, cards);
      const std::string name = card == port.client ? "Monitor of " + card : port.client;
      auto device = std::ranges::find(devices, name, &Device::name);
      if (device == devices.end()) {
        device = devices.insert(device, {.name = name,
                                         .address = name,
                                         .rate = static_cast<int>(jack_get_sample_rate(server.get())),
                                         .isVirtualInput = true,
                                         .monitorOf = card});
      }
      const Direction direction = port.plays ? Direction::Output : Direction::Input;
      ++device->side(direction).channels;
      device->isVirtualInput = device->isVirtualInput && !port.physical;
      ports_[{name, direction}].push_back(port.name);
    }
    markDefault(devices);
    return devices;
  }

  Abilities probe(const Device& device, Direction direction, std::optional<int> /*rate*/) override {
    const int channels = device.side(direction).channels;
    return {channels, channels, device.rate, "jack"};
  }

  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) override {
    const auto portsFor = [&](const Device& device, Direction direction, int channels) {
      PortNames names = ports_[{device.address, direction}];
      names.resize(request.connect ? channels : 0);
      return names;
    };
    StreamRequest unconnected = request;
    unconnected.connect = false;
    std::optional<int> frames = 0;
    for (int tries = 0; tries < 3; ++tries) {
      auto stream = std::make_unique<JackStream>(portsFor(request.output, Direction::Output, request.outputs),
                                                 portsFor(request.input, Direction::Input, request.inputs),
                                                 ports_.at({request.output.address, Direction::Output}).front(),
                                                 *frames, [&] { return RtAudioApi::open(unconnected, callback); });
      frames = stream->settle(*callback);
      if (!frames) return stream;
    }
    refuse("the server's block size keeps changing");
  }

 private:
  static void markDefault(std::vector<Device>& devices) {
    const auto best = std::ranges::min_element(devices, {}, [](const Device& device) {
      return std::tuple(device.output.channels == 0, device.name != "system", device.isVirtualInput);
    });
    if (best != devices.end()) best->output.isDefault = best->output.channels > 0;
  }

  std::size_t placeOf(const Device& /*wanted*/, const std::vector<Device>& /*listed*/) const override {
    return 0;  // the only one in a JackView
  }

  std::map<std::pair<std::string, Direction>, PortNames> ports_;
};

}  // namespace

std::unique_ptr<SoundApi> connectJack() { return std::make_unique<JackApi>(); }

}  // namespace iird::io::platform
