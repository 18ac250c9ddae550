#include "io/audio/device_choice.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <functional>

#include "protocol/text.hpp"

namespace iird::io {
namespace {

using protocol::lowercase;
using protocol::quote;

bool hasInName(const Device& device, const std::string& part) {
  const auto contains = [&](const std::string& name) {
    return lowercase(name).find(lowercase(part)) != std::string::npos;
  };
  return contains(device.name) || std::ranges::any_of(device.formerNames, contains);
}

bool hasId(const Device& device, const std::string& wanted) {
  return std::ranges::any_of(device.ids, [&](const std::string& id) { return lowercase(id) == lowercase(wanted); });
}

bool hasSystemName(const Device& device, const std::string& name) {
  return std::ranges::count(device.systemNames, name) > 0;
}

bool answersTo(const Device& device, const std::string& name) {
  return hasInName(device, name) || hasId(device, name) || hasSystemName(device, name);
}

/// `hw:USB` is the card with that id, though it is also a part of `hw:USB PnP Sound Device,0`. But a name that is
/// the whole of one in the list still means that one.
std::vector<Device> candidatesFor(const std::string& name, std::vector<Device> devices) {
  const auto isMeant = [&](const Device& device) { return hasSystemName(device, name); };
  const auto meant = std::ranges::find_if(devices, isMeant);
  if (meant != devices.end() && (meant->name == name || std::ranges::count(devices, name, &Device::name) == 0))
    std::erase_if(devices, std::not_fn(isMeant));
  return devices;
}

/// Lower is better. A part of a name comes before an id, because it meant that device before there were ids.
auto fitOf(const Device& device, const std::string& name) {
  return std::tuple(lowercase(device.name) != lowercase(name), !hasInName(device, name), device.name,
                    !hasId(device, name));
}

bool shareCard(const Device& first, const Device& second) {
  return !first.card.empty() && first.card == second.card;
}

/// The devices with this side that pass `filter`, best first. Equal ones stay in the API's order.
template <typename Filter, typename Rank>
std::vector<Device> ranked(std::vector<Device> devices, Direction direction, Filter filter, Rank rank) {
  std::erase_if(devices,
                [&](const Device& device) { return device.side(direction).channels == 0 || !filter(device); });
  std::stable_sort(devices.begin(), devices.end(),
                   [&](const Device& first, const Device& second) { return rank(first) < rank(second); });
  return devices;
}

Device unlistedOrRefusal(SoundApi& api, const std::vector<Device>& devices, Direction direction,
                         const std::string& name) {
  if (std::optional<Device> device = api.unlisted(name)) return *device;
  std::vector<std::string> names;
  for (const Device& device : devices) {
    if (device.side(direction).channels != 0) names.push_back(quote(device.name));
  }
  refuse("no device with {} has {} in its name (there {})", direction == Direction::Output ? "outputs" : "inputs",
         quote(name), names.empty() ? "is none" : fmt::format("are {}", fmt::join(names, ", ")));
}

}  // namespace

std::vector<Device> chooseOutputs(SoundApi& api, const std::vector<Device>& devices, const std::string& name) {
  if (name.empty()) {
    std::vector<Device> all = ranked(
        devices, Direction::Output, [](const Device&) { return true; },
        [](const Device& device) { return std::pair(!device.output.isDefault, device.isVirtualInput); });
    if (all.empty()) refuse("no device has outputs");
    return all;
  }
  const std::vector<Device> found = ranked(
      candidatesFor(name, devices), Direction::Output,
      [&](const Device& device) { return answersTo(device, name); },
      [&](const Device& device) { return std::pair(fitOf(device, name), !device.output.fault.empty()); });
  return {found.empty() ? unlistedOrRefusal(api, devices, Direction::Output, name) : found.front()};
}

Device chooseInput(SoundApi& api, const std::vector<Device>& devices, const Device& output,
                   const std::string& name) {
  const auto isLoop = [&](const Device& device) { return device.monitorOf == output.address; };
  const std::vector<Device> found = ranked(
      candidatesFor(name, devices), Direction::Input, [&](const Device& device) { return answersTo(device, name); },
      [&](const Device& device) {
        return std::tuple(!device.monitorOf.empty(), isLoop(device), fitOf(device, name),
                          !shareCard(device, output), !device.input.fault.empty());
      });
  if (found.empty()) return unlistedOrRefusal(api, devices, Direction::Input, name);
  if (isLoop(found.front()) && answersTo(output, name))
    refuse("{} fits only {}, which is iird's own output; to listen to that, give its whole name", quote(name),
           quote(found.front().name));
  return found.front();
}

std::optional<Device> inputOf(const std::vector<Device>& devices, const Device& output,
                              const std::string& outputName) {
  const bool named = !outputName.empty();
  if (named && output.input.channels != 0) return output;
  const auto mayServe = [&](const Device& device) {
    if (!named) return !device.isVirtualInput;
    return device.monitorOf.empty() &&
           (shareCard(device, output) || (hasInName(device, outputName) && !hasSystemName(output, outputName)));
  };
  const std::vector<Device> found = ranked(devices, Direction::Input, mayServe, [&](const Device& device) {
    return std::tuple(named || !device.input.isDefault, device.address != output.address,
                      !shareCard(device, output),
                      named ? fitOf(device, outputName) : decltype(fitOf(device, outputName))());
  });
  return found.empty() ? std::nullopt : std::optional(found.front());
}

std::string ambiguityOf(const std::vector<Device>& devices, const Device& chosen, Direction direction,
                        const std::string& name) {
  const auto isRival = [&](const Device& device) {
    const bool isExact = lowercase(chosen.name) == lowercase(name);
    return device.side(direction).channels != 0 && device.address != chosen.address && !shareCard(device, chosen) &&
           device.monitorOf.empty() && (isExact ? device.name == chosen.name : hasInName(device, name));
  };
  if (name.empty() || hasId(chosen, name) || hasSystemName(chosen, name) || std::ranges::none_of(devices, isRival))
    return "";
  return fmt::format("{} fits more than one device, and {} was taken; to be sure of it, call it {}", quote(name),
                     quote(chosen.name), quote(chosen.ids.empty() ? chosen.name : chosen.ids.front()));
}

}  // namespace iird::io
