// Plays a sound file. What runs it needs the disk, and so comes from io/files/player.cpp.
#include "design/refusal.hpp"
#include "nodes/catalog.hpp"
#include "nodes/file_keys.hpp"

namespace iird::nodes {

// clang-format off
const Parameter kLoop{
    .names = {"loop"}, .kind = ValueKind::Switch, .highest = 1, .motion = glides({0, 1}),
    .summary = Summary::UnlessInitial, .meaning = "whether the file starts again at its end"};
const Parameter kPlaying{
    .names = {"playing"}, .kind = ValueKind::Switch, .highest = 1, .initial = 1, .motion = glides({0, 1}),
    .summary = Summary::UnlessInitial, .meaning = "off pauses the file"};
const Parameter kPosition{
    .names = {"position"}, .unit = Unit::Milliseconds, .highest = 864000000, .usual = {{0, 600000}},
    .motion = crossfades(), .summary = Summary::UnlessInitial, .meaning = "where the file starts; setting it seeks"};
const Parameter kCrossfade{
    .names = {"crossfade"}, .unit = Unit::Milliseconds, .highest = 10000, .motion = crossfades(),
    .summary = Summary::UnlessInitial, .meaning = "how far the end of a loop overlaps its start"};
// clang-format on

namespace {

const Parameter kFile{.names = {"file", "path"},
                      .kind = ValueKind::Text,
                      .motion = crossfades(),
                      .meaning = "a sound file in the media folder"};

void checkHasFile(const Node& node, double /*rate*/, Warnings& /*warnings*/, const Node* /*checked*/) {
  if (node.text(kFile).empty()) refuse("a node of type file needs the parameter 'file'");
}

/// Each of the file's channels has two passes with a second read ahead and perhaps a resampler, and the crossfade.
Cost costOfFile(const Node& node, int /*width*/, double rate) {
  constexpr std::int64_t kResamplerBytes = 150000;
  const std::int64_t frames = std::llround(rate * (1 + node.number(kCrossfade) / 1000));
  return {.bytes = 2 * node.fileChannels * (frames * std::int64_t{sizeof(float)} + kResamplerBytes)};
}

/// With a new crossfade and nothing else, it goes on from where it is.
engine::Runner makePlayer(const Recipe& recipe) {
  Playback playback{
      recipe.text(kFile),        recipe.rate, kLoop.valueIn(recipe.values) != 0, recipe.number(kPosition),
      recipe.number(kCrossfade), recipe.name};
  if (recipe.predecessor != nullptr) {
    Layout before = *recipe.layoutBefore;
    before.numbers[&kCrossfade] = playback.crossfade;
    if (before == recipe.layout) playback.start = recipe.predecessor->playhead().milliseconds;
  }
  return {.processor = recipe.openFile(playback)};
}

const Registration kFileType({
    .names = {"file"},
    .place = 16,
    .ports = Ports::Source,
    .keys = {&kFile, &kLoop, &kCrossfade, &kPlaying, &kPosition},
    .fileKey = &kFile,
    .takesWidthFromFile = true,
    .hasPlayhead = true,
    .canBeTriggered = true,
    .check = checkHasFile,
    .cost = costOfFile,
    .make = makePlayer,
});

}  // namespace
}  // namespace iird::nodes
