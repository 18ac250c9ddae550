#include "io/audio/opener.hpp"

#include <fmt/ranges.h>

#include "io/audio/device_choice.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

using protocol::quote;

constexpr int kUsualChannels = 2;

/// One attempt, on one API.
class Opener {
 public:
  Opener(SoundSystem& system, std::string api, const DeviceRequest& wanted)
      : apiName_(std::move(api)), wanted_(wanted), api_(system.connect(apiName_)), devices_(api_->devices()) {}

  /// With no device named, one that is unavailable gives way to the next.
  Opened open() {
    if (devices_.empty() && (wanted_.audio.device.empty() || !api_->unlisted(wanted_.audio.device)))
      refuse("{}", isServer() ? "no server is running, or it has no device" : "no sound card was found");
    std::vector<std::string> faults;
    for (const Device& output : chooseOutputs(*api_, devices_, wanted_.audio.device)) {
      try {
        return openOn(output);
      } catch (const Unavailable& fault) {
        faults.emplace_back(fault.what());
      }
    }
    refuse("{}", fmt::join(faults, ", and "));
  }

  std::optional<OpenedInput> openInputFor(const OutputInUse& output) {
    const std::optional<Input> input = findInput(output);
    if (formatFor(input, output) != output.format || sharesClock(*input, output)) return std::nullopt;
    return openAlone(*input, output);
  }

 private:
  struct Input {
    Device device;
    Abilities abilities;
  };

  bool isServer() const { return apiName_ == "jack" || apiName_ == "pulse"; }
  bool isUnconnected() const { return apiName_ == "jack" && !wanted_.audio.connect; }
  bool wantsInput() const { return wanted_.needsInput || wanted_.audio.inputs.value_or(0) > 0; }

  Abilities probe(const Device& device, Direction direction, std::optional<int> rate) {
    if (const std::string& fault = device.side(direction).fault; !fault.empty())
      throw Unavailable(fmt::format("{} {}", quote(device.name), fault));
    Abilities abilities = api_->probe(device, direction, rate);
    if (isUnconnected()) abilities.mostChannels = kMaxChannels;
    if (abilities.rate < kLowestRate || abilities.rate > kHighestRate)
      refuse("a rate of {} is outside {} to {}", abilities.rate, kLowestRate, kHighestRate);
    return abilities;
  }

  /// Nothing only if no input is wanted, and there is none.
  std::optional<Input> findInput(const OutputInUse& output) {
    if (isUnconnected()) {
      const std::optional<Device> device = inputOf(devices_, output.device, wanted_.audio.device);
      const int channels = device ? device->input.channels : kUsualChannels;
      return Input{output.device, {channels, kMaxChannels, output.abilities.rate, output.abilities.clock}};
    }
    if (!wanted_.audio.inputDevice.empty())
      return probeInput(chooseInput(*api_, devices_, output.device, wanted_.audio.inputDevice), output);
    std::vector<Device> candidates = devices_;
    for (Device own = output.device;
         const std::optional<Device> device = inputOf(candidates, own, wanted_.audio.device);) {
      try {
        const Input input = probeInput(*device, output);
        return input.abilities.isVirtualInput ? lackOfInput(own, " but a monitor of an output") : input;
      } catch (const Absent&) {
        std::erase_if(candidates, [&](const Device& each) { return each.address == device->address; });
        if (own.address == device->address) own.input = {};
      }
    }
    return lackOfInput(output.device, "");
  }

  Input probeInput(const Device& device, const OutputInUse& output) {
    // Until it is wanted, another card is not opened just to count its channels.
    if (!wantsInput() && device.input.channels == Device::kSome && device.address != output.device.address)
      return {device, {kUsualChannels}};
    return {device, probe(device, Direction::Input, static_cast<int>(output.format.rate))};
  }

  std::optional<Input> lackOfInput(const Device& output, const char* exception) const {
    if (!wantsInput()) return std::nullopt;
    refuse("{} has no inputs{}, and the config needs some; name them with audio.input_device", quote(output.name),
           exception);
  }

  static bool sharesClock(const Input& input, const OutputInUse& output) {
    return !output.abilities.clock.empty() && input.abilities.clock == output.abilities.clock &&
           input.abilities.rate == output.format.rate;
  }

  model::Format formatFor(int inputs, const OutputInUse& output) const {
    const auto& format = wanted_.formats.at(std::min(inputs, 2)).at(std::min(output.abilities.channels, 2) - 1);
    if (!format)
      refuse("the routes do not fit the channels of {}; set audio.inputs and audio.outputs",
             quote(output.device.name));
    return {output.format.rate, format->inputs, format->outputs};
  }

  model::Format formatFor(const std::optional<Input>& input, const OutputInUse& output) {
    const model::Format format = formatFor(input ? input->abilities.channels : 0, output);
    if (wantsInput()) checkChannels(input->device, input->abilities, format.inputs, "input");
    return format;
  }

  /// RtAudio leaks when it refuses a number of channels, so they are checked here first.
  void checkChannels(const Device& device, const Abilities& abilities, int needed, const char* kind) {
    if (needed <= abilities.channels || isUnconnected()) return;
    const std::string lack = fmt::format("{} has {} {}{}, but {} are needed", quote(device.name),
                                         abilities.channels, kind, abilities.channels == 1 ? "" : "s", needed);
    if (needed > abilities.mostChannels)
      refuse("{}{}", lack, apiName_ == "jack" ? " (with audio.connect = false, JACK takes any number)" : "");
    warnings_.push_back(lack + ", so ALSA drops or mixes the rest; if the card has more, name it in audio.device");
  }

  StreamRequest requestFor(const OutputInUse& output) const {
    return {.clientName = wanted_.clientName,
            .output = output.device,
            .rate = static_cast<int>(output.format.rate),
            .block = wanted_.audio.block,
            .connect = wanted_.audio.connect,
            .dither = wanted_.audio.dither,
            .format = wanted_.audio.format};
  }

  OpenedInput openAlone(const Input& input, const OutputInUse& output) {
    constexpr double kSpareSeconds = 0.002;
    StreamRequest request = requestFor(output);
    request.input = input.device;
    request.inputs = output.format.inputs;
    request.rate = input.abilities.rate;
    OpenedInput opened{.name = input.device.name, .bridge = std::make_shared<InputBridge>()};
    opened.stream = api_->open(request, opened.bridge);
    const double rate = opened.stream->rate;
    opened.bridge->attach({request.inputs,
                           {rate, opened.stream->block},
                           {output.format.rate, output.block},
                           opened.stream->lateness / rate + kSpareSeconds});
    return opened;
  }

  /// Settles the format. An input that is missing or busy does not keep the output from playing.
  std::optional<Input> planInput(Opened& opened) {
    try {
      std::optional<Input> input = findInput(opened.output);
      opened.output.format = formatFor(input, opened.output);
      return wantsInput() ? input : std::nullopt;
    } catch (const Unavailable& fault) {
      opened.input.reason = fault.what();
    } catch (const Refusal& refusal) {
      if (wanted_.audio.inputDevice.empty()) throw;
      opened.input.reason = refusal.what();
    }
    if (!wantsInput()) opened.input.reason.clear();
    opened.output.format = formatFor(kUsualChannels, opened.output);
    return std::nullopt;
  }

  Opened openOn(const Device& device) {
    warnings_.clear();
    Opened opened{.bridge = std::make_shared<Bridge>()};
    OutputInUse& output = opened.output;
    output = {apiName_, device, probe(device, Direction::Output, wanted_.audio.rate)};
    output.format.rate = output.abilities.rate;
    const std::optional<Input> input = planInput(opened);
    checkChannels(device, output.abilities, output.format.outputs, "output");

    StreamRequest request = requestFor(output);
    request.outputs = output.format.outputs;
    if (input && sharesClock(*input, output)) {
      request.input = input->device;
      request.inputs = output.format.inputs;
      opened.input.name = input->device.name;
    }
    opened.stream = api_->open(request, opened.bridge);
    output.format.rate = opened.stream->rate;
    output.block = opened.stream->block;
    try {
      if (input && request.inputs == 0) opened.input = openAlone(*input, output);
    } catch (const std::runtime_error& error) {
      opened.input.reason = error.what();
    }
    noteSurprises(output, input, *opened.stream);
    opened.warnings = std::move(warnings_);
    return opened;
  }

  void noteSurprises(const OutputInUse& output, const std::optional<Input>& input, const Stream& stream) {
    const model::AudioConfig& audio = wanted_.audio;
    if (!audio.format.empty() && audio.format != stream.format)
      warnings_.push_back(
          fmt::format("audio.format, {}, is only for ALSA; {} gets floats", audio.format, apiName_));
    if (audio.rate && *audio.rate != output.format.rate) {
      warnings_.push_back(
          fmt::format("{} runs at {} Hz, and the filters are designed for that; audio.rate, {}, is not used",
                      apiName_ == "jack" ? "JACK" : quote(output.device.name), output.format.rate, *audio.rate));
    }
    warnings_.push_back(ambiguityOf(devices_, output.device, Direction::Output, audio.device));
    if (input) warnings_.push_back(ambiguityOf(devices_, input->device, Direction::Input, audio.inputDevice));
    std::erase(warnings_, "");
  }

  std::string apiName_;
  const DeviceRequest& wanted_;
  std::unique_ptr<SoundApi> api_;
  std::vector<Device> devices_;
  nodes::Warnings warnings_;
};

}  // namespace

Opened openDevice(SoundSystem& system, const DeviceRequest& wanted) {
  std::vector<std::string> faults;
  for (const std::string& api : system.apis()) {
    if (wanted.audio.api != "auto" && wanted.audio.api != api) continue;
    try {
      return Opener(system, api, wanted).open();
    } catch (const std::exception& error) {
      faults.push_back(fmt::format("{}: {}", api, protocol::trimmed(error.what())));
    }
  }
  return {.reason = faults.empty() ? fmt::format("this build has no {}", wanted.audio.api)
                                   : fmt::format("{}", fmt::join(faults, "; "))};
}

std::optional<OpenedInput> openInput(SoundSystem& system, const DeviceRequest& wanted, const OutputInUse& output) {
  try {
    DeviceRequest wanting = wanted;
    wanting.needsInput = true;
    return Opener(system, output.api, wanting).openInputFor(output);
  } catch (const std::exception& error) {
    return OpenedInput{.reason = std::string(protocol::trimmed(error.what()))};
  }
}

}  // namespace iird::io
