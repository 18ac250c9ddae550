// PulseAudio, and PipeWire's side for it. RtAudio is of no use here: it knows devices only by their descriptions,
// which two cards may share, and it lets the server spread a narrow stream over a wide device.
#include <pulse/error.h>
#include <pulse/simple.h>

#include <thread>
#include <utility>

#include "io/audio/realtime.hpp"
#include "io/platform/linux/apis.hpp"
#include "io/platform/linux/pulse_server.hpp"
#include "protocol/clock.hpp"
#include "protocol/text.hpp"

namespace iird::io::platform {
namespace {

/// One direction, with all of the device's channels in its own order. The server mixes any other stream about.
class PulseSide {
 public:
  PulseSide(const PulseServer& server, const StreamRequest& request, Direction direction, int queuedFrames) {
    const bool plays = direction == Direction::Output;
    const Device& device = plays ? request.output : request.input;
    if (!server.stillHas(device)) throw Unavailable("the device has gone");
    const pa_channel_map& order = server.channelMapOf(device);
    width = order.channels;
    if (width < (plays ? request.outputs : request.inputs)) throw Unavailable("the device has lost channels");
    block.resize(static_cast<std::size_t>(request.block) * width);
    const pa_sample_spec samples{PA_SAMPLE_FLOAT32NE, static_cast<std::uint32_t>(request.rate), order.channels};
    const auto bytesOf = [&](int frames) { return static_cast<std::uint32_t>(frames * pa_frame_size(&samples)); };
    constexpr std::uint32_t kUsual = UINT32_MAX;
    const pa_buffer_attr sizes{plays ? bytesOf(queuedFrames) : kUsual, kUsual, kUsual, kUsual,
                               bytesOf(request.block)};
    int error = 0;
    stream_.reset(pa_simple_new(nullptr, request.clientName.c_str(), plays ? PA_STREAM_PLAYBACK : PA_STREAM_RECORD,
                                device.address.c_str(), plays ? "Playback" : "Record", &samples, &order, &sizes,
                                &error));
    if (!stream_) refuse("{} cannot be opened: {}", protocol::quote(device.name), pa_strerror(error));
  }

  // Each waits for the server, and returns false if the stream is dead.
  bool read() { return pa_simple_read(stream_.get(), block.data(), block.size() * sizeof(float), nullptr) == 0; }
  bool write() { return pa_simple_write(stream_.get(), block.data(), block.size() * sizeof(float), nullptr) == 0; }

  int width;
  std::vector<float> block;

 private:
  std::unique_ptr<pa_simple, void (*)(pa_simple*)> stream_{nullptr, pa_simple_free};
};

/// Channels that only one side has are left as they are.
void copyChannels(const std::vector<float>& from, int fromWidth, std::vector<float>& to, int toWidth) {
  for (std::size_t frame = 0; frame < from.size() / fromWidth; ++frame)
    std::copy_n(&from[frame * fromWidth], std::min(fromWidth, toWidth), &to[frame * toWidth]);
}

class PulseStream : public Stream {
 public:
  PulseStream(StreamRequest request, std::shared_ptr<Callback> callback)
      : request_(std::move(request)), callback_(std::move(callback)) {
    rate = request_.rate;
    block = request_.block;
    format = "FLOAT_LE";
    // Left to itself the server queues two seconds. It needs some 40 ms.
    outputLatency = block * std::max(4, rate / 25 / block);
    latency = outputLatency + (request_.inputs > 0 ? block : 0);
    lateness = 3 * outputLatency / 2;
    if (request_.outputs > 0) playback_.emplace(server_, request_, Direction::Output, outputLatency);
    if (request_.inputs > 0) capture_.emplace(server_, request_, Direction::Input, outputLatency);
    in_.resize(static_cast<std::size_t>(block) * request_.inputs);
    out_.resize(static_cast<std::size_t>(block) * request_.outputs);
    thread_ = std::thread([this] { run(); });
  }

  ~PulseStream() override {
    stopping_ = true;
    thread_.join();
  }
  PulseStream(const PulseStream&) = delete;
  PulseStream& operator=(const PulseStream&) = delete;

  /// When a device goes, the server moves its streams to another, which for an input may be a monitor. So the
  /// stream is given up instead.
  std::string fault() override {
    if (!server_.isConnected()) return "its server has gone";
    // What was recorded during the gap would otherwise stay in the queue for good.
    if (playback_ && capture_ && callback_->xruns() > 0) return "a gap has added to its latency";
    if (playback_ && !server_.stillHas(request_.output)) return "the device has gone";
    if (capture_ && !server_.stillHas(request_.input)) return "the input has gone";
    return hasEnded_ ? "the server has ended it" : "";
  }

 private:
  void run() {
    takeRealtimePriority();
    // The server reports no gaps, so a long pause between two blocks counts as one.
    const double longestPause = 3.0 * outputLatency / rate;
    for (double last = HUGE_VAL; !stopping_ && !callback_->runaway();) {
      if (capture_ && !capture_->read()) break;
      if (capture_) copyChannels(capture_->block, capture_->width, in_, request_.inputs);
      const double now = steadySeconds();
      callback_->process({in_.data(), request_.inputs, out_.data(), request_.outputs}, block,
                         now - std::exchange(last, now) > longestPause);
      if (playback_) copyChannels(out_, request_.outputs, playback_->block, playback_->width);
      if (playback_ && !playback_->write()) break;
    }
    hasEnded_ = !callback_->runaway();
  }

  const StreamRequest request_;
  std::shared_ptr<Callback> callback_;
  PulseServer server_;
  std::optional<PulseSide> playback_;
  std::optional<PulseSide> capture_;
  std::vector<float> in_;
  std::vector<float> out_;
  std::atomic<bool> stopping_ = false;
  std::atomic<bool> hasEnded_ = false;
  std::thread thread_;
};

class PulseApi : public SoundApi {
 public:
  std::vector<Device> devices() override { return PulseServer().devices(); }

  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) override {
    return std::make_unique<PulseStream>(request, std::move(callback));
  }
};

}  // namespace

std::unique_ptr<SoundApi> connectPulse() { return std::make_unique<PulseApi>(); }

}  // namespace iird::io::platform
