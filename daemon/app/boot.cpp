#include "app/boot.hpp"

#include <nlohmann/json.hpp>
#include <utility>

#include "control/commands/dispatcher.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/state_text.hpp"
#include "io/log.hpp"

namespace iird::app {
namespace {

/// All that is read from outside the program.
struct BootInputs {
  DaemonOptions options;
  std::string configBytes;
  std::map<std::string, int> fileChannels;
  std::string token;
};

/// Calls `visit` with each part, always in the same order.
template <typename Visit>
void forEachPart(BootInputs& inputs, Visit visit) {
  auto& [config, port, bind, api, device, inputDevice, format, state, logLevel] = inputs.options;
  auto& [rate, block, inputCount, outputCount] = format;
  const auto visitAll = [&](auto&... parts) { (visit(parts), ...); };
  visitAll(config, port, bind, api, device, inputDevice, rate, block, inputCount, outputCount, state, logLevel,
           inputs.configBytes, inputs.fileChannels, inputs.token);
}

template <typename Part>
constexpr bool kIsOptional = false;
template <typename Part>
constexpr bool kIsOptional<std::optional<Part>> = true;

std::filesystem::path defaultPresets() {
  if (const char* state = std::getenv("XDG_STATE_HOME")) return std::filesystem::path(state) / "iird/presets";
  const char* home = std::getenv("HOME");
  return std::filesystem::path(home != nullptr ? home : ".") / ".local/state/iird/presets";
}

model::Config parseBootConfig(const BootInputs& inputs, decltype(model::Surroundings::channelsOf) channelsOf,
                              const Patience& patience = {}) {
  const DaemonOptions& options = inputs.options;
  model::Surroundings surroundings = surroundingsOf(options.format);
  surroundings.channelsOf = std::move(channelsOf);
  surroundings.holding = model::Holding::BehindFiles;
  surroundings.patience = patience;
  return model::parseConfig(inputs.configBytes, options.config.empty() ? "/none" : options.config, surroundings);
}

}  // namespace

std::string readBoot(const DaemonOptions& options) {
  BootInputs inputs{options, options.config.empty() ? "" : model::readConfig(options.config)};
  const model::Config config =
      parseBootConfig(inputs, [&](const auto& folder, const std::string& name, nodes::Warnings& warnings) {
        return inputs.fileChannels[name] = io::channelsOfMediaOrAwait(folder, name, warnings);
      });
  for (const std::string& warning : config.warnings) io::log(io::Level::Warning, "config: {}", warning);
  for (const std::string& warning : control::Dispatcher().faultsOf(config.setup.aliases))
    io::log(io::Level::Warning, "config: {}", warning);
  if (!options.config.empty() && !config.graph.reachesOutput())
    io::log(io::Level::Warning, "config: no route ends at out, so it is silent");
  inputs.token = model::tokenOf(config.setup.osc);
  std::error_code absent;
  if (std::filesystem::equivalent(options.state, options.config, absent))
    refuse("--state would replace the config; name another file");
  // The folder that iird was started in may be gone by the time that a worker needs these.
  for (std::string* path : {&inputs.options.config, &inputs.options.state}) {
    if (!path->empty()) *path = std::filesystem::absolute(*path).string();
  }

  nlohmann::json parts = nlohmann::json::array();
  forEachPart(inputs, [&]<typename Part>(const Part& part) {
    if constexpr (kIsOptional<Part>) {
      parts.push_back(part ? nlohmann::json(*part) : nlohmann::json());
    } else {
      parts.push_back(nlohmann::json(part));
    }
  });
  std::string packed;
  nlohmann::json::to_cbor(parts, packed);  // unlike JSON, it takes bytes that are not UTF-8
  return packed;
}

Boot unpackBoot(std::string_view packed, const Patience& patience) {
  const nlohmann::json parts = nlohmann::json::from_cbor(packed.begin(), packed.end());
  BootInputs inputs;
  forEachPart(inputs, [next = parts.begin()]<typename Part>(Part& part) mutable {
    if constexpr (kIsOptional<Part>) {
      if (!next->is_null()) part = next->get<typename Part::value_type>();
    } else {
      next->get_to(part);
    }
    ++next;
  });

  const DaemonOptions& options = inputs.options;
  Boot boot{options, parseBootConfig(
                         inputs, [&](const auto&, const auto& name, auto&) { return inputs.fileChannels.at(name); },
                         patience)};
  model::Setup& setup = boot.config.setup;
  boot.inTheFile = setup;
  boot.fingerprint = io::fingerprintOf(std::exchange(boot.config.graphText, {}));
  boot.bytesFingerprint = io::fingerprintOf(inputs.configBytes);
  boot.token = inputs.token;
  if (options.config.empty()) setup.folders = {{}, defaultPresets()};
  setup.osc.port = options.port.value_or(setup.osc.port);
  if (!options.bind.empty()) setup.osc.bind = options.bind;
  setup.audio.api = options.api.value_or(setup.audio.api);
  setup.audio.device = options.device.value_or(setup.audio.device);
  setup.audio.inputDevice = options.inputDevice.value_or(setup.audio.inputDevice);
  applyFormat(options.format, setup.audio);
  return boot;
}

}  // namespace iird::app
