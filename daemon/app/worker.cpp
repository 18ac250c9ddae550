#include "app/worker.hpp"

#include <unistd.h>

#include <csignal>
#include <random>
#include <utility>

#include "app/log_client.hpp"
#include "app/network.hpp"
#include "app/restoring.hpp"
#include "app/worker_patience.hpp"
#include "control/cues/cue_check.hpp"
#include "io/audio/device_manager.hpp"
#include "io/audio/realtime.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/state_text.hpp"
#include "io/log.hpp"
#include "io/midi_input.hpp"
#include "io/platform/platform.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

using io::Level;

constexpr double kIdleSeconds = 0.05;
constexpr double kBusySeconds = 0.001;
/// While MIDI or a cue waits for something that does not wake the loop.
constexpr double kListeningSeconds = 0.003;
/// After this long on the schedule or on messages, the others and the device get a turn.
constexpr double kLongestTurnSeconds = 0.1;

class Worker {
 public:
  /// The state is looked at only once this worker has the port, and so is known not to be a second daemon.
  Worker(const Boot& boot, Lifeline& lifeline)
      : boot_(boot),
        lifeline_(lifeline),
        patience_(lifeline, loop_),
        storage_(boot.options.config, boot.config.setup.folders, io::Player::Pace::Live, patience_.patience()),
        controller_({}, boot.config.format, boot.config.setup.audio.ceiling, storage_),
        network_(loop_, controller_, boot.config.setup, boot.token) {
    if (!boot.options.state.empty()) lock_.emplace(io::StateFile(boot.options.state));
    controller_.patience = patience_.patience();
    patience_.onBreath = [this](double now) { network_.gateway().answerWaitingPings(now); };
    loop_.onSignal([this](int number) { stopping_ = stopping_ || number != SIGHUP; });

    Restored restored = restore(boot, lifeline, storage_, controller_.patience);
    controller_.load(std::move(restored.kept), restored.format);
    controller_.dispatcher().setAliases(std::move(restored.setup.aliases));
    aliasesAndCuesText_ = std::move(restored.setup.aliasesAndCuesText);
    state_.emplace(lifeline, boot.options.state, controller_, std::move(restored.keeping));
    begin(restored);
    devices_.emplace(io::platform::makeSoundSystem(), boot.config.setup, boot.config.format, controller_,
                     steadySeconds());
    if (!boot.config.setup.midiInput.empty())
      midi_.emplace(boot.config.setup.midiInput, boot.config.setup.name, devices_->background());
    connectHooks();
    network_.announce(boot.config.setup, !boot.token.empty());
  }

  int run() {
    // So that the first question finds the device open, if it is there at all.
    devices_->awaitDevice(1);
    lifeline_.noteServing();
    while (steadySeconds() < stopAt_) {
      const double wait = serve(steadySeconds());
      if (devices_->stuck(steadySeconds())) {
        io::log(Level::Error, "the audio library has hung; a new worker will take over");
        state_->flush(StateManager::End::ForAnotherWorker);
        return kFailed;
      }
      takeMessages(network_.gateway().hasWork()
                       ? 0
                       : std::clamp(std::min(wait, stopAt_ - steadySeconds()), kBusySeconds, kIdleSeconds));
    }
    state_->flush(StateManager::End::OnPurpose);
    return kDone;
  }

 private:
  /// The piece is brought to the time of day before anything is heard. A cue at fault does not stop the rest.
  void begin(Restored& restored) {
    model::Cues cues = std::move(restored.setup.cues);
    nodes::Warnings faults;
    controller_.patience.aside([&] { faults = model::loadScores(cues); });
    controller_.setCues(std::move(cues), logClient_);
    std::ranges::move(control::faultsOfCues(controller_), std::back_inserter(faults));
    for (const std::string& fault : faults) io::log(Level::Error, "config: {}", fault);
    const std::optional<control::Progress>& earlier = restored.progress;
    const double secondsSince = !earlier                    ? 0
                                : restored.isFromLastWorker ? steadySeconds() - earlier->steadySeconds
                                                            : earlier->secondsUntil(wallSeconds());
    controller_.begin(wallSeconds(), std::move(restored.progress), secondsSince);
    controller_.advance(0);
  }

  /// Returns the seconds until it wants the next call.
  double listen(double now) {
    controller_.setClock(wallSeconds());
    controller_.listen();
    if (midi_) {
      if (midi_->tick(now, devices_->runsOnJack())) controller_.dispatcher().forgetKnobs();
      for (const protocol::Message& message : midi_->take(now))
        network_.gateway().receiveMidi(message, logClient_, now);
    }
    return controller_.cues().listens() || (midi_ && !midi_->port().empty()) ? kListeningSeconds : HUGE_VAL;
  }

  void connectHooks() {
    controller_.frameAt = [this](double seconds) { return devices_->frameAt(seconds); };
    controller_.completeStatus = [this](control::Status& status) { complete(status); };
    controller_.currentSetup = [this] { return setupToDump(); };
    controller_.hasTime = [this] { return steadySeconds() < turnEnd_; };
    if (midi_)
      midi_->decoder().isAwaited = [this](const std::string& address) {
        return controller_.dispatcher().aliases().contains(address);
      };
    storage_.onReload = [this](const model::Config& config, nodes::Warnings& warnings) {
      return prepareReload(config, warnings);
    };
    storage_.readReplaced = [this] {
      std::string text = lifeline_.replaced();
      if (!text.empty() || boot_.options.state.empty()) return text;
      return io::StateFile(io::StateFile(boot_.options.state).undoPath())
          .copy()
          .value_or(io::StateFile::Copy())
          .text;
    };
  }

  /// Edits that arrive together are compiled together: while more keep coming, they get a few times as long as the
  /// last compiling took.
  void takeMessages(double wait) {
    loop_.turn(wait);
    const double start = steadySeconds();
    turnEnd_ = start + kLongestTurnSeconds;
    patience_.noteTurn(start);
    const double gatherUntil = start + gatherSeconds();
    do {
      network_.gateway().work();
    } while (steadySeconds() < gatherUntil && loop_.turn(0));
    network_.gateway().answerWaitingPings(steadySeconds());
  }

  /// Returns the seconds until it wants the next call.
  double serve(double now) {
    lifeline_.beat();
    if (stopping_ && stopAt_ == HUGE_VAL) fadeOut();
    if (stopAt_ == HUGE_VAL) devices_->tick(now);
    if (lifeline_.hasReloadToTake()) reload();
    if (now >= nextFileCheck_) refit(now);
    const double untilListening = listen(now);
    const engine::Frame lookahead = devices_->lookahead();
    const bool gathers = isGathering();
    if (!gathers) advance(lookahead);
    double wait = std::min({untilListening, state_->tick(steadySeconds()), network_.tick(steadySeconds())});
    if (gathers) return std::min(wait, gatherUntil_ - steadySeconds());
    if (controller_.awaitsEngine()) return 0;
    if (const auto deadline = controller_.nextDeadline()) {
      wait = std::min(wait, static_cast<double>(*deadline - lookahead - controller_.engine().now()) /
                                controller_.format().rate);
    }
    return wait;
  }

  void advance(engine::Frame lookahead) {
    const double start = steadySeconds();
    const bool hadChanges = controller_.hasUnsentChanges();
    turnEnd_ = start + kLongestTurnSeconds;
    controller_.advance(lookahead);
    if (!hadChanges) return;
    advanceSeconds_ = steadySeconds() - start;
    gatherUntil_ = steadySeconds() + gatherSeconds();
  }

  double gatherSeconds() const { return std::min(8 * advanceSeconds_, kLongestTurnSeconds); }

  /// Edits of a large graph that come one by one are compiled together too, unless something waits for them.
  bool isGathering() {
    constexpr std::size_t kManyNodes = 256;
    return controller_.graph().nodes.size() > kManyNodes && controller_.hasUnsentChanges() &&
           steadySeconds() < gatherUntil_ && !controller_.owesSync() && controller_.schedule().size() == 0 &&
           !stopping_;
  }

  std::function<void()> prepareReload(const model::Config& config, nodes::Warnings& warnings) {
    model::Setup setup = config.setup;
    model::Aliases aliases = std::exchange(setup.aliases, boot_.inTheFile.aliases);
    model::Cues cues = std::exchange(setup.cues, boot_.inTheFile.cues);
    std::string text = std::exchange(setup.aliasesAndCuesText, boot_.inTheFile.aliasesAndCuesText);
    nodes::Warnings faults;
    controller_.patience.aside([&] { faults = model::loadScores(cues); });
    if (!faults.empty()) throw Refusal(faults[0]);
    if (setup != boot_.inTheFile)
      warnings.emplace_back(
          "the graph, aliases and cues are reloaded; the other changes take effect when iird is restarted");
    std::ranges::move(controller_.dispatcher().faultsOf(aliases), std::back_inserter(warnings));
    std::string fingerprint;
    controller_.patience.aside([&] { fingerprint = io::fingerprintOf(config.graphText); });
    return [this, fingerprint, aliases = std::move(aliases), cues = std::move(cues), text = std::move(text)] {
      aliasesAndCuesText_ = text;
      state_->setFingerprint(fingerprint);
      lifeline_.noteReloaded();
      controller_.dispatcher().setAliases(aliases);
      controller_.setCues(cues, logClient_);
      controller_.setClock(wallSeconds());
      io::log(Level::Info, "reloaded {}", boot_.options.config);
    };
  }

  /// A drive may be mounted after the daemon has started, and a wrong file may be mended.
  void refit(double now) {
    nextFileCheck_ = now + 1;
    controller_.refit(storage_.takeReturnedFiles(), std::make_shared<LogClient>("what is back was not started"));
  }

  /// Folders that nothing is taken from are left out, so that the config also suits another machine.
  model::Setup setupToDump() {
    model::Setup setup = boot_.config.setup;
    setup.aliasesAndCuesText = aliasesAndCuesText_;
    if (setup.audio.api == "null") setup.audio.api = boot_.inTheFile.audio.api;  // a rehearsal must not stay silent
    const std::filesystem::path home = std::filesystem::path(boot_.options.config).parent_path();
    const bool hasPresets = !storage_.presets().empty();
    const bool mayPlayFiles =
        hasPresets || !aliasesAndCuesText_.empty() || !controller_.graph().held.empty() ||
        std::ranges::any_of(controller_.graph().nodes, [](const auto& entry) { return entry.second.needsFile(); });
    if (setup.folders.media == home && !mayPlayFiles) setup.folders.media.clear();
    if ((home.empty() || setup.folders.presets == home / "presets") && !hasPresets) setup.folders.presets.clear();
    return setup;
  }

  void complete(control::Status& status) const {
    devices_->complete(status);
    status.dropped = network_.dropped();
    status.uptime = steadySeconds() - started_;
    status.name = boot_.config.setup.name;
    status.instance = instance_;
    if (midi_) status.midi = midi_->port();
  }

  void reload() {
    const auto client = std::make_shared<LogClient>("the config was not reloaded, and the sound stays as it is");
    const std::uint32_t asked = lifeline_.takeReloads();
    controller_.receive({{"/reload"}}, client);
    lifeline_.answerReloads(asked, !client->failed);
  }

  void fadeOut() {
    controller_.fadeOutput(0, io::DeviceManager::kFadeMs);
    const double unheard = static_cast<double>(2 * devices_->lookahead()) / controller_.format().rate;
    stopAt_ = steadySeconds() + io::DeviceManager::kFadeMs / 1000 + std::min(unheard, 0.3);
  }

  const Boot& boot_;
  Lifeline& lifeline_;
  const double started_ = steadySeconds();
  // Small enough for Pd, whose numbers are floats, to hold exactly.
  const std::int32_t instance_ = static_cast<std::int32_t>(1 + std::random_device()() % 999999);
  const control::ClientPointer logClient_ = std::make_shared<LogClient>();
  std::string aliasesAndCuesText_;
  double nextFileCheck_ = 0;
  double turnEnd_ = 0;
  double advanceSeconds_ = 0;
  double gatherUntil_ = 0;
  bool stopping_ = false;
  double stopAt_ = HUGE_VAL;

  io::EventLoop loop_;
  WorkerPatience patience_;
  io::DiskStorage storage_;
  control::Controller controller_;
  Network network_;
  std::optional<io::StateFile::Lock> lock_;
  std::optional<StateManager> state_;
  std::optional<io::DeviceManager> devices_;  // late, so that the sound stops before anything that it uses is freed
  std::optional<io::MidiInput> midi_;
};

int work(Lifeline& lifeline) {
  const Boot boot = unpackBoot(lifeline.boot(), {[&] { lifeline.beat(); }});
  io::startLog(boot.options.logLevel);
  const std::string advice = boot.config.setup.audio.api == "null" ? "" : io::claimRealtime();
  Worker worker(boot, lifeline);
  if (!advice.empty()) io::log(Level::Info, "{}", advice);
  return worker.run();
}

}  // namespace

void runWorker(pid_t supervisor, Lifeline& lifeline) {
  io::platform::becomeChildOf(supervisor);
  int status = kFailed;
  try {
    status = work(lifeline);
  } catch (const std::exception& error) {
    io::logs(Level::Error) ? io::log(Level::Error, "{}", error.what()) : io::printFailure(error.what());
  }
  _exit(status);  // a thread may still be inside a library that has hung
}

void joinSupervisor(pid_t supervisor, int descriptor) {
  Lifeline lifeline(descriptor);
  runWorker(supervisor, lifeline);
}

}  // namespace iird::app
