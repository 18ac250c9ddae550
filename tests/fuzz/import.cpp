#include "exchange/import.hpp"

#include "entry.hpp"
#include "exchange/curve.hpp"

/// What is imported is a config that runs, and what is read as a curve has levels.
void iird::fuzz::check(std::string_view bytes) {
  try {
    nodes::Warnings warnings;
    for (const double level : exchange::levelsAt(exchange::parseCurve(bytes, "curve", warnings), {20, 400, 8000}))
      require(std::isfinite(level));
  } catch (const Refusal&) {  // it may be a list of filters
  }
  std::string config;
  try {
    const auto included = [](const std::filesystem::path&) { return std::string("Channel: L\nPreamp: -1 dB"); };
    const auto layout =
        bytes.size() % 4 == 0 ? std::optional<exchange::SpeakerLayout>("L,R,RL,RR,C,LFE") : std::nullopt;
    config = exchange::importFilters(bytes, {"filters", kDefaultRate, included, layout}).config;
  } catch (const Refusal&) {
    return;
  }
  const model::Format format = model::parseConfig(config, "imported", {}).format;
  if (format.inputs != format.outputs) return;  // a rig has as many of each
  test::Rig rig(config, format.inputs, 16);
  requireSoundState(rig);
}
