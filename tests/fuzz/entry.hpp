#pragma once

#include <cmath>
#include <cstdlib>
#include <string_view>

#include "support/rig.hpp"

namespace iird::fuzz {

inline constexpr const char* kConfig = R"(
aliases = { "/1/fader1" = "/node/lp/freq", "/1/push1" = "/preset/load a" }
nodes = { lp.type = "lowpass", bp = { type = "bandpass", family = "elliptic" }, n.type = "noise", l.type = "lfo", f = { type = "file", file = "2.wav" } }
cues.a = { do = "/after 1 /cue/b", on = "l above 0" }
cues.b = { do = "/node/n/level -1", at = "10:00" }
cues.c = { do = "/after 1 /cue/c" }
cues.d = { do = "/node/f/trigger", on = "ended f" }
graph.routes = ["in -> lp -> out", "n -> bp -> out"]
)";

inline void require(bool condition) {
  if (!condition) std::abort();
}

inline void requireBoundedSound(test::Rig& rig) {
  rig.controller.listen();
  for (const float sample : rig.run(3))
    require(std::abs(sample) <= design::amplitudeOf(rig.config.setup.audio.ceiling));
}

/// The sound stays within the ceiling, also after a restart from what has been saved.
inline void requireSoundState(test::Rig& rig) {
  constexpr double kClock = 1800000000;
  constexpr double kSecondsOff = 0.01;
  control::Controller& controller = rig.controller;
  controller.setClock(kClock);
  requireBoundedSound(rig);
  const model::Format format = controller.format();
  const auto saved = [&](const model::Graph& graph) {
    return model::parseConfig(model::writeGraph(graph), "saved",
                              test::withSoundFiles({format.rate, format.inputs, format.outputs}))
        .graph;
  };
  saved(controller.graph());
  const model::KeptGraph kept(saved(controller.keeper().kept().graph));
  const std::string progress = control::textOf(controller.progress(), controller.keeper().kept());
  controller.schedule().clear();
  controller.load(kept, format);
  controller.setCues(rig.config.setup.cues, rig.inbox);
  controller.begin(kClock + kSecondsOff, control::parseProgress(progress, kept, format.rate), kSecondsOff);
  requireBoundedSound(rig);
}

/// Each target defines it.
void check(std::string_view bytes);

}  // namespace iird::fuzz

// NOLINTNEXTLINE(misc-definitions-in-headers,readability-identifier-naming): each target is one file
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  iird::fuzz::check({data, size});
  return 0;
}
