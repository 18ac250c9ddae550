#include "app/worker.hpp"

#include <unistd.h>

#include <csignal>
#include <random>
#include <utility>

#include "app/boot.hpp"
#include "app/network.hpp"
#include "io/audio/keeper.hpp"
#include "io/audio/realtime.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/state_file.hpp"
#include "io/log.hpp"
#include "io/platform/platform.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

using io::Level;

constexpr double kIdleSeconds = 0.05;
constexpr double kBusySeconds = 0.001;
constexpr std::size_t kNodesKeptAtOnce = 256;
/// After this long on the schedule, the sockets and the device get a turn.
constexpr double kLongestTurnSeconds = 0.1;

/// The sender of the daemon's own messages.
class LogClient : public control::Client {
 public:
  explicit LogClient(const char* failure) : failure_(failure) {}
  void send(const protocol::Message& /*reply*/) override {}
  void report(control::Severity severity, const protocol::Message& cause, std::string_view text) override {
    if (severity == control::Severity::Warning) return io::log(Level::Warning, "{}: {}", cause.address, text);
    io::log(Level::Error, "{}: {}", failure_, text);
    failed = true;
  }

  bool failed = false;

 private:
  const char* failure_;
};

/// The graph to start with: that of the worker before, of the state file, or of the config.
struct Start {
  Start(const Boot& boot, const Lifeline& lifeline)
      : graph(boot.config.graph), fingerprint(boot.fingerprint), aliases(boot.config.setup.aliases) {
    const auto parse = [&](std::string_view text, const std::filesystem::path& origin) {
      return parseState(boot, text, origin);
    };
    if (const std::string state = lifeline.state(); !state.empty()) {
      try {
        graph = parse(state, "/(the last worker's state)");
        fingerprint = io::verifyState(state);
        followReload(boot);
      } catch (const Refusal& refusal) {
        io::log(Level::Error, "starting from the config: {}", refusal.what());
      }
    } else if (!boot.options.state.empty()) {
      graph = io::StateFile(boot.options.state).restore(fingerprint, parse).value_or(graph);
    }
    const model::AudioConfig& audio = boot.config.setup.audio;
    format = model::widened(graph, boot.config.format, {!audio.inputs, !audio.outputs});
  }

  /// A file that is missing now plays silence. That is no reason to lose the rest of the state.
  static model::Graph parseState(const Boot& boot, std::string_view text, const std::filesystem::path& origin) {
    const model::Setup& setup = boot.config.setup;
    const auto probe = [&](const auto& /*folder*/, const std::string& name) {
      try {
        return io::probeMedia(setup.folders.media, name);
      } catch (const Refusal&) {
        return io::channelsInState(text, name);
      }
    };
    return model::parseConfig(text, origin,
                              {boot.config.format.rate, setup.audio.inputs, setup.audio.outputs,
                               boot.config.format.outputs, true, probe})
        .graph;
  }

  /// Aliases are not part of the state, but an earlier worker may have reloaded them.
  void followReload(const Boot& boot) {
    try {
      const std::string bytes = fingerprint == boot.fingerprint ? "" : model::readConfig(boot.options.config);
      if (!bytes.empty() && io::fingerprintOf(bytes) == fingerprint)
        aliases = model::parseConfig(bytes, boot.options.config, {}).setup.aliases;
    } catch (const Refusal&) {  // then the ones from the start stay
    }
  }

  model::Graph graph;
  model::Format format;
  std::string fingerprint;
  model::Aliases aliases;
};

class Worker {
 public:
  Worker(const Boot& boot, Lifeline& lifeline, Start start)
      : boot_(boot),
        lifeline_(lifeline),
        fingerprint_(start.fingerprint),
        storage_(boot.options.config, boot.config.setup.folders, io::Player::Pace::Live),
        controller_(std::move(start.graph), start.format, boot.config.setup.audio.ceiling, storage_),
        network_(loop_, controller_, boot.config.setup, boot.token),
        keeper_(io::platform::makeSoundSystem(), boot.config.setup, boot.config.format, controller_, started_) {
    controller_.dispatcher().setAliases(std::move(start.aliases));
    controller_.frameAt = [this](double seconds) { return keeper_.frameAt(seconds); };
    controller_.completeStatus = [this](control::Status& status) { complete(status); };
    storage_.onReload = [this](std::string_view bytes, const model::Setup& setup, model::Warnings& warnings) {
      return prepareReload(bytes, setup, warnings);
    };
    controller_.reportProgress = [this] {
      lifeline_.beat();
      return steadySeconds() < turnEnd_;
    };
    if (!boot.options.state.empty()) saver_.emplace(io::StateFile(boot.options.state));
    loop_.onSignal([this](int number) { onSignal(number); });
  }

  int run() {
    // So that the first question finds the device open, if it is there at all.
    keeper_.awaitDevice(1);
    while (steadySeconds() < stopAt_) {
      const double now = steadySeconds();
      const double wait = serve(now);
      if (keeper_.stuck(now)) {
        io::log(Level::Error, "the audio library has hung; a new worker will take over");
        keepState(now);
        return kFailed;
      }
      loop_.turn(std::clamp(std::min(wait, stopAt_ - now), kBusySeconds, kIdleSeconds));
    }
    keepState(steadySeconds());
    if (saver_) saver_->flush(0.6);
    return kDone;
  }

 private:
  /// Returns the seconds until it wants the next call.
  double serve(double now) {
    lifeline_.beat();
    if (stopAt_ == HUGE_VAL) keeper_.tick(now);
    // What /sync has confirmed survives a crash, where keeping it is cheap.
    const bool confirming = controller_.owesSync() && controller_.graph().nodes.size() <= kNodesKeptAtOnce;
    if (isStateStale() && (now >= nextState_ || confirming)) keepState(now);
    const engine::Frame lookahead = keeper_.lookahead();
    if (now >= nextFileCheck_) startReturnedFiles(now);
    turnEnd_ = steadySeconds() + kLongestTurnSeconds;
    controller_.advance(lookahead);
    if (saver_) saver_->tick(now);
    double wait = network_.tick(now);
    if (controller_.awaitsEngine()) return 0;
    if (isStateStale()) wait = std::min(wait, nextState_ - now);
    if (const auto deadline = controller_.nextDeadline()) {
      wait = std::min(wait, static_cast<double>(*deadline - lookahead - controller_.engine().now()) /
                                controller_.format().rate);
    }
    return wait;
  }

  bool isStateStale() const { return keptRevision_ != controller_.revision(); }

  void keepState(double now) {
    keptRevision_ = controller_.revision();
    std::string text = io::stateText(controller_.graph(), fingerprint_);
    lifeline_.keep(text);
    if (saver_) saver_->offer(std::move(text), now);
    // However large the graph, this takes a twentieth of the thread's time at most.
    nextState_ = now + std::min(20 * (steadySeconds() - now), 0.25);
  }

  std::function<void()> prepareReload(std::string_view bytes, model::Setup setup, model::Warnings& warnings) {
    model::Aliases aliases = std::exchange(setup.aliases, boot_.inTheFile.aliases);
    if (setup != boot_.inTheFile)
      warnings.emplace_back(
          "nodes, routes and aliases are reloaded; the other changes take effect when iird is restarted");
    return [this, fingerprint = io::fingerprintOf(bytes), aliases = std::move(aliases)] {
      fingerprint_ = fingerprint;
      keptRevision_.reset();
      controller_.dispatcher().setAliases(aliases);
      io::log(Level::Info, "reloaded {}", boot_.options.config);
    };
  }

  /// A drive may be mounted after the daemon has started.
  void startReturnedFiles(double now) {
    nextFileCheck_ = now + 1;
    for (const std::string& file : storage_.takeReturnedFiles()) {
      std::vector<protocol::Message> triggers;
      for (const auto& [name, node] : controller_.graph().nodes) {
        if (node.type() == model::NodeType::File && node.file() == file)
          triggers.push_back({"/node/" + name + "/trigger"});
      }
      controller_.receive(triggers, std::make_shared<LogClient>("a file that is back was not started"));
    }
  }

  void complete(control::Status& status) const {
    keeper_.complete(status);
    status.dropped = network_.dropped();
    status.uptime = steadySeconds() - started_;
    status.name = boot_.config.setup.name;
    status.instance = instance_;
  }

  void reload() {
    const std::uint32_t asked = lifeline_.reloadsAsked();
    const auto client = std::make_shared<LogClient>("the config was not reloaded, and the sound stays as it is");
    controller_.receive({{"/reload"}}, client);
    lifeline_.answerReloads(asked, !client->failed);
  }

  void onSignal(int number) {
    if (number == SIGHUP) return reload();
    if (stopAt_ != HUGE_VAL) return;
    controller_.fadeOutput(0, io::Keeper::kFadeMs);
    const double unheard = static_cast<double>(2 * keeper_.lookahead()) / controller_.format().rate;
    stopAt_ = steadySeconds() + io::Keeper::kFadeMs / 1000 + std::min(unheard, 0.3);
  }

  const Boot& boot_;
  Lifeline& lifeline_;
  const double started_ = steadySeconds();
  // Small enough for Pd, whose numbers are floats, to hold exactly.
  const std::int32_t instance_ = static_cast<std::int32_t>(1 + std::random_device()() % 999999);
  std::string fingerprint_;
  std::optional<std::uint64_t> keptRevision_;
  double nextState_ = 0;
  double nextFileCheck_ = 0;
  double turnEnd_ = 0;
  double stopAt_ = HUGE_VAL;

  io::EventLoop loop_;
  io::DiskStorage storage_;
  control::Controller controller_;
  Network network_;
  std::optional<io::StateSaver> saver_;
  io::Keeper keeper_;  // last, so that the sound stops before anything that it uses is freed
};

int work(Lifeline& lifeline) {
  const Boot boot = unpackBoot(lifeline.boot());
  io::startLog(boot.options.logLevel);
  const std::string advice = boot.config.setup.audio.api == "null" ? "" : io::claimRealtime();
  Worker worker(boot, lifeline, Start(boot, lifeline));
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
