#include "io/audio/opener.hpp"

#include <fmt/ranges.h>

#include "protocol/text.hpp"

namespace iird::io {
namespace {

using protocol::lowercase;

/// Among several matches the choice rests on names alone, so that it survives a renumbering.
const Device* choose(const std::vector<Device>& devices, const std::string& name, bool input) {
  const Device* best = nullptr;
  const auto rank = [&](const Device& device) {
    const bool preferred = name.empty() ? (input ? device.defaultInput : device.defaultOutput)
                                        : lowercase(device.name) == lowercase(name);
    return std::tuple(!(name.empty() && device.name == "system"), !preferred, device.name);
  };
  for (const Device& device : devices) {
    if ((input ? device.inputs : device.outputs) == 0 ||
        lowercase(device.name).find(lowercase(name)) == std::string::npos)
      continue;
    if (best == nullptr || rank(device) < rank(*best)) best = &device;
  }
  return best;
}

const Device& chooseOutput(const std::vector<Device>& devices, const std::string& api, const std::string& name) {
  if (devices.empty())
    refuse("{}", api == "jack" || api == "pulse" ? "no server is running, or it has no device"
                                                 : "no sound card was found");
  if (const Device* output = choose(devices, name, false)) return *output;
  if (name.empty()) refuse("no device has outputs");
  std::vector<std::string> names;
  names.reserve(devices.size());
  for (const Device& device : devices) names.push_back(protocol::quote(device.name));
  refuse("no device with outputs has {} in its name (there are {})", protocol::quote(name), fmt::join(names, ", "));
}

/// RtAudio leaks when it refuses a number of channels, so they are checked here first.
void checkChannels(const Device& device, int has, int needed, const char* kind, bool jack, bool connect) {
  if (needed <= has || (jack && !connect)) return;
  refuse("{} has {} {}, but {} are needed{}", protocol::quote(device.name), has, kind, needed,
         jack ? " (with audio.connect = false, JACK takes any number)" : "");
}

void openOn(SoundSystem& system, const std::string& api, const Wish& wish, Opened& opened) {
  const auto connection = system.connect(api);
  const std::vector<Device> devices = connection->devices();
  const bool jack = api == "jack";
  const Device& output = chooseOutput(devices, api, wish.audio.device);
  const bool sameDevice = output.inputs > 0 && (api != "pulse" || !wish.audio.device.empty()) && api != "core";
  const Device* input = sameDevice ? &output : choose(devices, wish.audio.device, true);
  const bool opensInput = wish.needsInput || wish.audio.inputs.value_or(0) > 0;
  if (opensInput && input == nullptr)
    refuse("{} has no inputs, but the config needs them", protocol::quote(output.name));

  const auto& format =
      wish.formats.at(input == nullptr ? 0 : std::min(input->inputs, 2)).at(std::min(output.outputs, 2) - 1);
  if (!format)
    refuse("the routes do not fit the channels of {}; set audio.inputs and audio.outputs",
           protocol::quote(output.name));
  checkChannels(output, output.outputs, format->outputs, "outputs", jack, wish.audio.connect);
  if (opensInput) checkChannels(*input, input->inputs, format->inputs, "inputs", jack, wish.audio.connect);
  const int own = output.rate > 0 ? output.rate : static_cast<int>(model::kDefaultRate);
  const int rate = jack ? own : wish.audio.rate.value_or(own);  // JACK dictates it
  if (rate < model::kLowestRate || rate > model::kHighestRate)
    refuse("a rate of {} is outside {} to {}", rate, model::kLowestRate, model::kHighestRate);

  opened.bridge = std::make_shared<Bridge>();
  opened.stream = connection->open({wish.clientName, output, opensInput ? *input : Device{}, format->outputs,
                                    opensInput ? format->inputs : 0, rate, wish.audio.block, wish.audio.connect},
                                   opened.bridge);
  opened.api = api;
  opened.device = output.name;
  opened.format = {static_cast<double>(rate), format->inputs, format->outputs};
  opened.hasInput = opensInput;
}

}  // namespace

Opened openDevice(SoundSystem& system, const Wish& wish) {
  Opened opened;
  std::vector<std::string> faults;
  for (const std::string& api : system.apis()) {
    if (wish.audio.api != "auto" && wish.audio.api != api) continue;
    try {
      openOn(system, api, wish, opened);
      return opened;
    } catch (const std::exception& error) {
      faults.push_back(fmt::format("{}: {}", api, protocol::trimmed(error.what())));
    }
  }
  opened.reason = faults.empty() ? fmt::format("this build of RtAudio has no {}", wish.audio.api)
                                 : fmt::format("{}", fmt::join(faults, "; "));
  return opened;
}

}  // namespace iird::io
