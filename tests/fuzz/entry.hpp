#pragma once

#include <cmath>
#include <cstdlib>
#include <string_view>

#include "support/rig.hpp"

namespace iird::fuzz {

inline constexpr const char* kConfig = R"(
aliases = { "/1/fader1" = "/node/lp/freq", "/1/push1" = "/preset/load a" }
nodes = { lp.type = "lowpass", bp = { type = "bandpass", family = "elliptic" }, n.type = "noise", l.type = "lfo" }
cues.a = { do = "/after 1 /cue/b", on = "l above 0" }
cues.b = { do = "/node/n/level -1", at = "10:00" }
cues.c = { do = "/after 1 /cue/c" }
graph.routes = ["in -> lp -> out", "n -> bp -> out"]
)";

inline void require(bool condition) {
  if (!condition) std::abort();
}

/// The sound stays within the ceiling, and the graph can be saved and read again.
inline void requireSoundState(test::Rig& rig) {
  rig.controller.setClock(1800000000);
  rig.controller.listen();
  for (const float sample : rig.run(3))
    require(std::abs(sample) <= design::amplitudeOf(rig.config.setup.audio.ceiling));
  const model::Format& format = rig.controller.format();
  model::parseConfig(model::writeGraph(rig.controller.graph()), "saved",
                     {format.rate, format.inputs, format.outputs});
}

/// Each target defines it.
void check(std::string_view bytes);

}  // namespace iird::fuzz

// NOLINTNEXTLINE(misc-definitions-in-headers,readability-identifier-naming): each target is one file
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  iird::fuzz::check({data, size});
  return 0;
}
