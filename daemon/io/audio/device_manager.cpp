#include "io/audio/device_manager.hpp"

#include <utility>

#include "io/log.hpp"

namespace iird::io {
namespace {

constexpr double kRetrySeconds = 0.4;
constexpr double kSearchSeconds = 1;  // on the null clock by choice, there is less hurry
constexpr double kStuckSeconds = 15;

}  // namespace

DeviceManager::DeviceManager(std::shared_ptr<SoundSystem> system, model::Setup setup, const model::Format& least,
                             control::Controller& controller, double now)
    : system_(std::move(system)), setup_(std::move(setup)), least_(least), controller_(controller) {
  startNull();
  if (setup_.audio.api == "null") return;
  reason_ = "looking for the device";
  startOpening(now);
}

template <typename Resource>
void DeviceManager::discard(Resource resource) {
  background_.run([owned = std::move(resource)]() mutable { owned = {}; });
}

DeviceManager::~DeviceManager() {
  stop(null_);
  stop(device_);
  discard(std::move(opening_));
}

bool DeviceManager::mayUseNullClock() const {
  return setup_.audio.api == "null" || (setup_.audio.api == "auto" && setup_.audio.device.empty());
}

DeviceRequest DeviceManager::deviceRequest() const {
  const model::AudioConfig& audio = setup_.audio;
  DeviceRequest wanted{audio, setup_.name, controller_.graph().usesInput()};
  for (int inputs = 0; inputs <= 2; ++inputs) {
    for (int outputs = 1; outputs <= 2; ++outputs) {
      const model::Format own{0, audio.inputs.value_or(least_.inputs > 2 && inputs > 0 ? least_.inputs : inputs),
                              audio.outputs.value_or(least_.outputs > 2 ? least_.outputs : outputs)};
      try {
        wanted.formats[inputs][outputs - 1] =
            model::widened(controller_.graph(), own, {!audio.inputs && inputs > 0, !audio.outputs});
      } catch (const Refusal&) {  // the opener reports it, if it meets such a device
      }
    }
  }
  return wanted;
}

void DeviceManager::startOpening(double now) {
  openingSince_ = now;
  opening_ = background_.run([system = system_, wanted = deviceRequest()] { return openDevice(*system, wanted); });
}

void DeviceManager::finishOpening(double now) {
  Opened opened = opening_.get();
  nextAttempt_ = now + (mayUseNullClock() ? kSearchSeconds : kRetrySeconds);
  try {
    if (opened.stream) model::resolve(controller_.graph(), opened.output.format);
  } catch (const Refusal& refusal) {  // the graph changed while the device was being opened
    discard(std::exchange(opened, {.reason = refusal.what()}));
  }
  if (!opened.stream) {
    if (opened.reason == std::exchange(reason_, opened.reason)) return;
    if (mayUseNullClock())
      return log(Level::Warning,
                 "NO SOUND CARD: running on the null clock, so nothing is heard until one appears ({})", reason_);
    return log(Level::Warning, "waiting for the device ({})", reason_);
  }
  stop(null_);
  OpenedInput input = std::exchange(opened.input, {});
  device_ = std::move(opened);
  const OutputInUse& output = device_.output;
  if (output.format != controller_.format()) {
    for (const std::string& warning : controller_.reformat(output.format))
      log(Level::Warning, "at the new rate, {}", warning);
  }
  controller_.fadeOutput(0, 0);
  controller_.fadeOutput(1, kFadeMs);
  controller_.advance(0);
  device_.bridge->attach(controller_.engine(), output.api != "jack");  // JACK may freewheel
  reason_.clear();
  outputWatch_ = StreamWatch(now);
  for (const std::string& warning : device_.warnings) writeLog(Level::Warning, "about the device", warning);
  log(Level::Info, "running on {} '{}': {} Hz, {} frames a block, {} in, {} out, {}", output.api,
      output.device.name, output.format.rate, output.block, input.name.empty() ? 0 : output.format.inputs,
      output.format.outputs, device_.stream->format);
  adoptInput(std::move(input), now);
}

void DeviceManager::adoptInput(OpenedInput input, double now) {
  if (!input.reason.empty() && input.reason != device_.input.reason)
    log(Level::Warning, "playing without the input, and waiting for it ({})", input.reason);
  device_.input = std::move(input);
  nextAttempt_ = now + kRetrySeconds;
  if (!device_.input.stream) return;
  device_.bridge->listenTo(&device_.input.bridge->follower());
  inputWatch_ = StreamWatch(now);
  log(Level::Info, "the input is '{}': {} Hz, {}, resampled to follow its clock", device_.input.name,
      device_.input.stream->rate, device_.input.stream->format);
}

void DeviceManager::stopInput() {
  if (openingInput_.valid()) discard(std::move(openingInput_));
  if (!device_.input.stream) return;
  device_.bridge->listenTo(nullptr);
  device_.input.bridge->detach();
  earlierXruns_ += device_.input.bridge->follower().dropouts();
  discard(std::exchange(device_.input, {}));
}

/// It stays open, as it goes on by itself once its clock does.
void DeviceManager::noteStallOfInput(bool hasStalled) {
  OpenedInput& input = device_.input;
  if (hasStalled != input.reason.empty()) return;
  input.reason = hasStalled ? fmt::format("'{}' is open, but its clock has stopped", input.name) : "";
  if (hasStalled) return log(Level::Warning, "playing without the input, and waiting for it ({})", input.reason);
  log(Level::Info, "the input '{}' goes on", input.name);
}

void DeviceManager::tendInput(double now) {
  OpenedInput& input = device_.input;
  if (input.stream) {
    const std::string fault = StreamWatch::fault(*input.stream, *input.bridge);
    if (fault.empty()) return noteStallOfInput(inputWatch_.hasStalled(*input.stream, *input.bridge, now));
    const std::string reason = fmt::format("lost '{}': {}", input.name, fault);
    stopInput();
    adoptInput({.reason = reason}, now);
  } else if (isReady(openingInput_)) {
    if (std::optional<OpenedInput> opened = openingInput_.get()) return adoptInput(std::move(*opened), now);
    log(Level::Info,
        "the stream is reopened to get its inputs; with audio.inputs set, a new route causes no such gap");
    reopenSoon(now);
  } else if (input.name.empty() && (!input.reason.empty() || controller_.graph().usesInput()) &&
             !openingInput_.valid() && now >= nextAttempt_) {
    openingSince_ = now;
    openingInput_ = background_.run([system = system_, wanted = deviceRequest(), output = device_.output] {
      return openInput(*system, wanted, output);
    });
  }
}

void DeviceManager::reopenSoon(double now) {
  controller_.fadeOutput(0, kFadeMs);
  reopenAt_ = now + 2 * kFadeMs / 1000 + device_.stream->latency / controller_.format().rate;
}

void DeviceManager::startNull() {
  const model::Format& format = controller_.format();
  null_.bridge = std::make_shared<Bridge>();
  null_.bridge->attach(controller_.engine(), false);
  null_.stream = startNullClock(format.rate, setup_.audio.block, format.outputs, null_.bridge);
}

void DeviceManager::stop(Opened& opened) {
  if (!opened.stream) return;
  opened.bridge->detach();
  earlierXruns_ += opened.bridge->xruns();
  earlierClips_ += opened.stream->clips();
  if (&opened == &device_) {
    stopInput();
    discard(std::move(opened.stream));
  }
  opened = {};
}

void DeviceManager::release(const std::string& reason, double now) {
  reason_ = reason;
  reopenAt_.reset();
  stop(device_);
  startNull();
  nextAttempt_ = now;
}

void DeviceManager::watch(double now) {
  std::string fault = StreamWatch::fault(*device_.stream, *device_.bridge);
  if (fault.empty() && outputWatch_.hasStalled(*device_.stream, *device_.bridge, now)) fault = "it stalled";
  if (!fault.empty()) {
    const std::string reason =
        fmt::format("lost the stream on {} '{}': {}", device_.output.api, device_.output.device.name, fault);
    log(Level::Warning, "{}; reopening", reason);
    release(reason, now);
    nextAttempt_ += kRetrySeconds / 2;  // a device that fails at once must not be reopened in a tight loop
  } else if (!reopenAt_) {
    tendInput(now);
  } else if (now >= *reopenAt_) {
    release("opening the inputs", now);
  }
}

void DeviceManager::reportOverload() {
  const bool overloaded = active().bridge->overloaded();
  if (overloaded == std::exchange(overloaded_, overloaded)) return;
  if (!overloaded) return log(Level::Info, "the graph fits its deadline again");
  log(Level::Warning,
      "overload: the graph takes more time than a block lasts, so the sound has gaps; see 'iird bench'");
}

void DeviceManager::tick(double now) {
  if (isReady(opening_)) finishOpening(now);
  if (device_.stream) watch(now);
  if (!device_.stream && !opening_.valid() && setup_.audio.api != "null" && now >= nextAttempt_) startOpening(now);
  reportOverload();
}

void DeviceManager::awaitDevice(double seconds) const {
  isReady(opening_, seconds);
  isReady(openingInput_, seconds);
}

bool DeviceManager::stuck(double now) const {
  const auto pending = [](const auto& future) { return future.valid() && !isReady(future); };
  return now - openingSince_ > kStuckSeconds && (pending(opening_) || pending(openingInput_));
}

void DeviceManager::complete(control::Status& status) const {
  const Opened& opened = active();
  const DriftFollower* follower = opened.input.stream ? &opened.input.bridge->follower() : nullptr;
  status.running = device_.stream || mayUseNullClock();
  status.reason = opened.input.reason.empty() ? reason_ : "waiting for the input: " + opened.input.reason;
  status.api = device_.stream ? opened.output.api : status.running ? "null" : setup_.audio.api;
  status.device = opened.output.device.name;
  status.source = opened.input.name;
  status.format = opened.stream->format;
  status.block = opened.stream->block;
  status.latency =
      1000 * (follower == nullptr ? opened.stream->latency / controller_.format().rate
                                  : follower->latency() + opened.stream->outputLatency / controller_.format().rate);
  status.load = opened.bridge->load();
  status.overload = opened.bridge->overloaded();
  status.xruns = earlierXruns_ + opened.bridge->xruns() + (follower == nullptr ? 0 : follower->dropouts());
  status.clips += earlierClips_ + opened.stream->clips();
}

engine::Frame DeviceManager::frameAt(double seconds) const {
  return std::llround((seconds - active().bridge->origin()) * controller_.format().rate) -
         active().stream->outputLatency;
}

engine::Frame DeviceManager::lookahead() const {
  constexpr double kThreadLateness = 0.025;
  const Stream& stream = *active().stream;
  // A server that asks for several blocks at a time takes up to its whole buffer.
  return std::max(2 * stream.block, stream.outputLatency) +
         std::llround(kThreadLateness * controller_.format().rate);
}

}  // namespace iird::io
