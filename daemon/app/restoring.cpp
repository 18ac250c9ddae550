#include "app/restoring.hpp"

#include <sys/stat.h>

#include "io/files/state_text.hpp"
#include "io/log.hpp"

namespace iird::app {
namespace {

using io::Level;

constexpr int kTriesForOneGraph = 2;

void giveUpFatalGraph(const Boot& boot, Lifeline& lifeline, std::vector<io::StateFile::Copy>& owed) {
  lifeline.noteGraphHasRun();
  if (std::string state = lifeline.state(); !state.empty()) {
    io::log(Level::Error, "no worker survives the last graph, so an earlier one is used");
    lifeline.keepReplaced(state);
    lifeline.setOwesCopy(true);
    lifeline.keep("");
    owed.push_back({std::move(state), true});
  } else if (boot.options.state.empty() || !io::StateFile(boot.options.state).giveUp()) {
    refuse("no worker survives the config's graph; it may need more memory than there is");
  }
}

/// Aliases and cues are not part of the state, but an earlier worker may have reloaded them.
model::Setup currentSetup(const Boot& boot, const Lifeline& lifeline, const Patience& patience) {
  try {
    if (!lifeline.hasReloaded()) return boot.config.setup;
    return model::loadConfig(boot.options.config,
                             {.lenient = true, .holding = model::Holding::Anything, .patience = patience})
        .setup;
  } catch (const Refusal&) {  // it has been broken since
    return boot.config.setup;
  }
}

/// A state that has none was saved after every cue before it, so those are repeated only for their values.
control::Progress progressOf(std::string_view text, const std::filesystem::path& origin,
                             const model::KeptGraph& kept, double rate) {
  try {
    if (const auto line = io::progressInState(text)) return control::parseProgress(*line, kept, rate);
  } catch (const Refusal& refusal) {
    io::log(Level::Warning, "state: its graph is whole, but glides and the schedule are lost: {}", refusal.what());
  }
  control::Progress progress{.startsAnew = true, .holdsEveryCue = true};
  struct stat file {};
  if (stat(origin.c_str(), &file) == 0 && control::isClockSet(static_cast<double>(file.st_mtime)))
    progress.clock = file.st_mtime + 1;
  return progress;
}

}  // namespace

std::vector<io::StateFile::Copy> owedCopies(const Lifeline& lifeline, const io::StateFile& file) {
  std::vector<io::StateFile::Copy> owed;
  if (!lifeline.owesCopy()) return owed;
  if (std::optional<io::StateFile::Copy> saved = file.copy()) owed.push_back(std::move(*saved));
  if (std::string replaced = lifeline.replaced(); !replaced.empty()) owed.push_back({std::move(replaced), true});
  return owed;
}

Restored restore(const Boot& boot, Lifeline& lifeline, io::DiskStorage& storage, const Patience& patience) {
  const model::AudioConfig& audio = boot.config.setup.audio;
  const io::StateFile file(boot.options.state);
  Restored restored{.setup = currentSetup(boot, lifeline, patience), .keeping = {boot.fingerprint}};
  std::vector<io::StateFile::Copy>& owed = restored.keeping.owed;
  if (!boot.options.state.empty()) owed = owedCopies(lifeline, file);
  if (lifeline.failedTries() >= kTriesForOneGraph) giveUpFatalGraph(boot, lifeline, owed);
  lifeline.noteTry();

  const auto parse = [&](std::string_view text, const std::filesystem::path& origin) {
    model::Config config = storage.parseState(text, origin,
                                              {.rate = boot.config.format.rate,
                                               .inputs = audio.inputs,
                                               .outputs = audio.outputs,
                                               .usualOutputs = boot.config.format.outputs,
                                               .running = &boot.config.graph});
    for (const std::string& warning : config.warnings) io::log(Level::Warning, "state: {}", warning);
    model::KeptGraph kept(std::move(config.graph));
    patience.aside([&] { restored.progress = progressOf(text, origin, kept, boot.config.format.rate); });
    return std::move(kept.graph);
  };
  std::optional<model::Graph> graph;
  if (const std::string state = lifeline.state(); !state.empty()) {
    try {
      graph = parse(state, "/(the last worker's state)");
      restored.keeping.fingerprint = io::verifyState(state);
      restored.isFromLastWorker = restored.progress->steadySeconds > 0;
    } catch (const Refusal& refusal) {
      io::log(Level::Error, "starting from the config: {}", refusal.what());
      lifeline.keepReplaced(state);
      owed.push_back({state, true});
    }
  } else if (!boot.options.state.empty()) {
    io::StateFile::Restored found = file.restore({boot.fingerprint, boot.bytesFingerprint}, parse);
    graph = std::move(found.graph);
    if (!found.owed.empty()) lifeline.keepReplaced(found.owed.back().text);
    std::ranges::move(found.owed, std::back_inserter(owed));
  }
  restored.keeping.isEdited = graph && *graph != boot.config.graph;
  restored.kept = model::KeptGraph(std::move(graph).value_or(boot.config.graph));
  restored.format = model::widened(restored.kept.graph, boot.config.format, {!audio.inputs, !audio.outputs});
  return restored;
}

}  // namespace iird::app
