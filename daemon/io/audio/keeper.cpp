#include "io/audio/keeper.hpp"

#include <utility>

#include "io/log.hpp"

namespace iird::io {
namespace {

constexpr double kRetrySeconds = 0.4;
constexpr double kSearchSeconds = 1;  // on the null clock by choice, there is less hurry
constexpr double kStallSeconds = 0.7;
constexpr double kStuckSeconds = 15;

}  // namespace

Keeper::Keeper(std::shared_ptr<SoundSystem> system, model::Setup setup, const model::Format& least,
               control::Controller& controller, double now)
    : system_(std::move(system)), setup_(std::move(setup)), least_(least), controller_(controller), lastTick_(now) {
  startNull();
  if (setup_.audio.api == "null") return;
  reason_ = "looking for the device";
  startOpening(now);
}

Keeper::~Keeper() {
  stop(null_);
  stop(device_);
  if (opening_.valid()) background_.run([opening = std::move(opening_)]() mutable { opening.get(); });
}

bool Keeper::mayUseNullClock() const {
  return setup_.audio.api == "null" || (setup_.audio.api == "auto" && setup_.audio.device.empty());
}

Wish Keeper::wish() const {
  const model::AudioConfig& audio = setup_.audio;
  Wish wish{audio, setup_.name, controller_.graph().usesInput()};
  for (int inputs = 0; inputs <= 2; ++inputs) {
    for (int outputs = 1; outputs <= 2; ++outputs) {
      const model::Format own{0, audio.inputs.value_or(least_.inputs > 2 && inputs > 0 ? least_.inputs : inputs),
                              audio.outputs.value_or(least_.outputs > 2 ? least_.outputs : outputs)};
      try {
        wish.formats[inputs][outputs - 1] =
            model::widened(controller_.graph(), own, {!audio.inputs && inputs > 0, !audio.outputs});
      } catch (const Refusal&) {  // the opener reports it, if it meets such a device
      }
    }
  }
  return wish;
}

void Keeper::startOpening(double now) {
  openingSince_ = now;
  opening_ = background_.run([system = system_, wanted = wish()] { return openDevice(*system, wanted); });
}

void Keeper::finishOpening(double now) {
  Opened opened = opening_.get();
  nextAttempt_ = now + (mayUseNullClock() ? kSearchSeconds : kRetrySeconds);
  try {
    if (opened.stream) model::resolve(controller_.graph(), opened.format);
  } catch (const Refusal& refusal) {  // the graph changed while the device was being opened
    close(std::move(opened.stream));
    opened.reason = refusal.what();
  }
  if (!opened.stream) {
    if (opened.reason == std::exchange(reason_, opened.reason)) return;
    if (mayUseNullClock())
      return log(Level::Warning,
                 "NO SOUND CARD: running on the null clock, so nothing is heard until one appears ({})", reason_);
    return log(Level::Warning, "waiting for the device ({})", reason_);
  }
  stop(null_);
  device_ = std::move(opened);
  if (device_.format != controller_.format()) {
    for (const std::string& warning : controller_.reformat(device_.format))
      log(Level::Warning, "at the new rate, {}", warning);
  }
  controller_.fadeOutput(0, 0);
  controller_.fadeOutput(1, kFadeMs);
  controller_.advance(0);
  device_.bridge->attach(controller_.engine(), device_.api != "jack");  // JACK may freewheel
  reason_.clear();
  lastPulse_ = now;
  const auto& [rate, inputs, outputs] = device_.format;
  if (setup_.audio.rate.value_or(static_cast<int>(rate)) != rate)
    log(Level::Warning, "JACK runs at {} Hz, so audio.rate is not used", rate);
  log(Level::Info, "running on {} '{}': {} Hz, {} frames a block, {} in, {} out", device_.api, device_.device, rate,
      device_.stream->block, device_.hasInput ? inputs : 0, outputs);
}

void Keeper::startNull() {
  const model::Format& format = controller_.format();
  null_.bridge = std::make_shared<Bridge>();
  null_.bridge->attach(controller_.engine(), false);
  null_.stream = startNullClock(format.rate, setup_.audio.block, format.outputs, null_.bridge);
}

void Keeper::stop(Opened& opened) {
  if (!opened.stream) return;
  opened.bridge->detach();
  earlierXruns_ += opened.bridge->xruns();
  if (&opened == &device_) close(std::move(opened.stream));
  opened = {};
}

void Keeper::close(std::unique_ptr<Stream> stream) {
  background_.run([closing = std::move(stream)]() mutable { closing.reset(); });
}

void Keeper::release(const std::string& reason, double now) {
  reason_ = reason;
  reopenAt_.reset();
  stop(device_);
  startNull();
  nextAttempt_ = now;
}

void Keeper::watch(double now) {
  const Bridge& bridge = *device_.bridge;
  // If this thread was itself held up, as by a suspend, the stream's silence proves nothing.
  if (bridge.callbacks() != std::exchange(lastCallbacks_, bridge.callbacks()) || now - lastTick_ > kStallSeconds)
    lastPulse_ = now;
  const bool stalled = now - lastPulse_ > kStallSeconds + 3 * device_.stream->block / device_.format.rate;
  const char* fault = device_.stream->lost() ? "its server has gone"
                      : bridge.runaway()     ? "it ran away, as it does when its card or server has gone"
                      : stalled              ? "it stalled"
                                             : nullptr;
  if (fault != nullptr) {
    const std::string reason = fmt::format("lost the stream on {} '{}': {}", device_.api, device_.device, fault);
    log(Level::Warning, "{}; reopening", reason);
    release(reason, now);
    nextAttempt_ += kRetrySeconds / 2;  // a device that fails at once must not be reopened in a tight loop
  } else if (reopenAt_ && now >= *reopenAt_) {
    release("opening the inputs", now);
  } else if (!reopenAt_ && !device_.hasInput && controller_.graph().usesInput()) {
    log(Level::Info,
        "a route now starts at in, so the stream is reopened with inputs; set audio.inputs to avoid the gap");
    controller_.fadeOutput(0, kFadeMs);
    reopenAt_ = now + 2 * kFadeMs / 1000 + device_.stream->latency / device_.format.rate;
  }
}

void Keeper::tick(double now) {
  if (isReady(opening_)) finishOpening(now);
  if (device_.stream) watch(now);
  if (!device_.stream && !opening_.valid() && setup_.audio.api != "null" && now >= nextAttempt_) startOpening(now);
  lastTick_ = now;
}

void Keeper::awaitDevice(double seconds) const { isReady(opening_, seconds); }

bool Keeper::stuck(double now) const {
  return opening_.valid() && now - openingSince_ > kStuckSeconds && !isReady(opening_);
}

void Keeper::complete(control::Status& status) const {
  const Opened& opened = active();
  status.running = device_.stream || mayUseNullClock();
  status.reason = reason_;
  status.api = device_.stream ? device_.api : status.running ? "null" : setup_.audio.api;
  status.device = opened.device;
  status.block = opened.stream->block;
  status.latency = 1000 * opened.stream->latency / controller_.format().rate;
  status.load = opened.bridge->load();
  status.xruns = earlierXruns_ + opened.bridge->xruns();
}

engine::Frame Keeper::frameAt(double seconds) const {
  return std::llround((seconds - active().bridge->origin()) * controller_.format().rate) -
         active().stream->outputLatency;
}

engine::Frame Keeper::lookahead() const {
  constexpr double kThreadLateness = 0.025;
  const Stream& stream = *active().stream;
  // A server that asks for several blocks at a time takes up to its whole buffer.
  return std::max(2 * stream.block, stream.outputLatency) +
         std::llround(kThreadLateness * controller_.format().rate);
}

}  // namespace iird::io
