// `iird devices`.
#include <fmt/ranges.h>

#include <array>

#include "app/commands.hpp"
#include "io/audio/sound_system.hpp"
#include "io/platform/platform.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

struct DeviceRow {
  std::string api;
  std::array<std::string, 3> numbers;  ///< inputs, outputs and rate
  std::string name;
  std::vector<std::string> notes;
};

DeviceRow rowOf(const std::string& apiName, io::SoundApi& api, const io::Device& device) {
  DeviceRow row{apiName, {"0", "0", "?"}, protocol::printable(device.name)};
  if (device.output.isDefault) row.notes.emplace_back("default");
  if (!device.ids.empty()) row.notes.push_back(fmt::format("also {}", fmt::join(device.ids, " or ")));
  for (const io::Direction direction : {io::Direction::Input, io::Direction::Output}) {
    const bool isInput = direction == io::Direction::Input;
    const std::string& fault = device.side(direction).fault;
    if (device.side(direction).channels == 0) continue;
    std::string& count = row.numbers.at(isInput ? 0 : 1) = "?";
    try {
      if (!fault.empty()) refuse("the {} {}", isInput ? "input" : "output", fault);
      const io::Abilities abilities = api.probe(device, direction, std::nullopt);
      count = std::to_string(abilities.channels);
      row.numbers[2] = std::to_string(abilities.rate);
    } catch (const io::Absent&) {
      count = "0";
    } catch (const Refusal& refusal) {
      row.notes.emplace_back(refusal.what());
    }
  }
  return row;
}

}  // namespace

int listDevices() {
  std::vector<DeviceRow> rows{{"API", {"IN", "OUT", "RATE"}, "DEVICE"}};
  const auto system = io::platform::makeSoundSystem();
  for (const std::string& name : system->apis()) {
    try {
      const auto api = system->connect(name);
      const std::vector<io::Device> devices = api->devices();
      for (const io::Device& device : devices) rows.push_back(rowOf(name, *api, device));
      if (devices.empty()) rows.push_back({name, {"-", "-", "-"}, "(none)"});
    } catch (const std::exception& error) {
      warn(fmt::format("{}: {}", name, error.what()));
    }
  }
  rows.push_back({"null", {"any", "any", "any"}, "(a clock with no sound)"});
  for (const auto& [api, numbers, name, notes] : rows) {
    fmt::print("{:<6} {:>4} {:>4} {:>7}  {}", api, numbers[0], numbers[1], numbers[2], name);
    for (const std::string& note : notes) fmt::print("  ({})", protocol::printable(note));
    fmt::print("\n");
  }
  return kDone;
}

}  // namespace iird::app
