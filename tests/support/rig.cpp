#include "support/rig.hpp"

#include <algorithm>
#include <charconv>
#include <random>

#include "protocol/score.hpp"
#include "protocol/text.hpp"
#include "support/silent_file.hpp"

namespace iird::test {
namespace {

std::vector<protocol::Message> bundleOf(std::string_view lines) {
  std::vector<protocol::Message> messages;
  for (const std::string_view line : protocol::split(lines, "\n")) messages.push_back(protocol::parseMessage(line));
  return messages;
}

double lengthOf(const std::string& file) {
  int milliseconds = 0;
  const char* rest = std::from_chars(file.data(), file.data() + file.size(), milliseconds).ptr;
  if (milliseconds <= 0 || std::string_view(rest) != ".wav") refuse("there is no file {}", file);
  return milliseconds;
}

int channelsOfFile(const std::string& file) { return 1 + static_cast<int>(lengthOf(file)) % 2; }

}  // namespace

model::Surroundings withSoundFiles(model::Surroundings surroundings) {
  surroundings.channelsOf = [](const auto& /*folder*/, const std::string& name, auto& /*warnings*/) {
    return channelsOfFile(name);
  };
  return surroundings;
}

double MemoryStorage::millisecondsOf(const std::string& name) { return lengthOf(name); }

int MemoryStorage::channelsOf(const std::string& name) { return channelsOfFile(name); }

std::unique_ptr<engine::Processor> MemoryStorage::play(const nodes::Playback& playback) {
  return std::make_unique<SilentFile>(playback, lengthOf(playback.file));
}

model::Graph MemoryStorage::loadPreset(const std::string& name, const model::Graph& running,
                                       const model::Format& format, Laying laying, nodes::Warnings& /*warnings*/) {
  if (!files.contains(name)) refuse("there is no preset {}", name);
  return model::parseConfig(files[name], name,
                            withSoundFiles({.rate = format.rate,
                                            .inputs = format.inputs,
                                            .outputs = format.outputs,
                                            .running = &running,
                                            .merges = laying == Laying::Over}))
      .graph;
}

std::vector<std::string> MemoryStorage::presets() {
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const auto& entry : files) names.push_back(entry.first);
  return names;
}

std::string Inbox::take() {
  std::string lines;
  for (const protocol::Message& reply : replies) lines += protocol::spell(reply) + "\n";
  replies.clear();
  return lines;
}

Rig::Rig(const std::string& text, int channels, int blockFrames)
    : block(blockFrames),
      config(model::parseConfig(text, "config", withSoundFiles({.inputs = channels, .outputs = channels}))),
      controller(config.graph, config.format, config.setup.audio.ceiling, storage),
      in(static_cast<std::size_t>(block) * channels),
      out(in.size()) {
  storage.files["config"] = text;
  controller.setCues(config.setup.cues, inbox);
  std::minstd_rand bits(1);
  std::ranges::generate(in, [&] { return std::uniform_real_distribution(-0.25F, 0.25F)(bits); });
}

std::string Rig::send(std::string_view lines) {
  controller.receive(bundleOf(lines), inbox);
  return inbox->take();
}

std::string Rig::sendAsCue(std::string_view lines) {
  struct Cue : Inbox {
    const std::string& cue() const override { return name; }
    std::string name = "test";
  };
  const auto cue = std::make_shared<Cue>();
  controller.receive(bundleOf(lines), cue);
  return cue->take();
}

const std::vector<float>& Rig::run(int blocks) {
  for (; blocks > 0; --blocks) {
    controller.advance(0);
    process();
  }
  return out;
}

}  // namespace iird::test
