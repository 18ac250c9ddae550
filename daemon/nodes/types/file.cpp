// Plays a sound file. What runs it needs the disk, and so comes from io/files/player.cpp.
#include "design/refusal.hpp"
#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

const Parameter kFile{.names = {"file", "path"},
                      .kind = ValueKind::Text,
                      .motion = crossfades(),
                      .meaning = "a sound file in the media folder"};
const Parameter kLoop{.names = {"loop"},
                      .kind = ValueKind::Switch,
                      .highest = 1,
                      .motion = crossfades(),
                      .summary = Summary::UnlessInitial,
                      .meaning = "whether the file repeats"};

void checkHasFile(const Node& node, double /*rate*/, Warnings& /*warnings*/, const Node* /*checked*/) {
  if (node.text(kFile).empty()) refuse("a node of type file needs the parameter 'file'");
}

/// Each of the file's channels has a second of sound read ahead, and perhaps a resampler.
Cost costOfFile(const Node& node, int /*width*/, double rate) {
  constexpr std::int64_t kResamplerBytes = 150000;
  return {.bytes = node.fileChannels * (std::llround(rate) * std::int64_t{sizeof(float)} + kResamplerBytes)};
}

const Registration kFileType({
    .names = {"file"},
    .place = 16,
    .ports = Ports::Source,
    .keys = {&kFile, &kLoop},
    .soundFile = &kFile,
    .canBeTriggered = true,
    .check = checkHasFile,
    .cost = costOfFile,
    .make =
        [](const Recipe& recipe) {
          return engine::Runner{.processor =
                                    recipe.openFile(recipe.text(kFile), recipe.number(kLoop) != 0, recipe.rate)};
        },
});

}  // namespace
}  // namespace iird::nodes
