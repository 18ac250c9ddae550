#include <unistd.h>

#include <csignal>

#include "app/commands.hpp"
#include "control/offline.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/sound_reader.hpp"
#include "io/files/sound_writer.hpp"
#include "protocol/clock.hpp"

namespace iird::app {
namespace {

volatile std::sig_atomic_t interrupted = 0;

/// Answers go to stdout and warnings to stderr. The first refusal fails the render.
class ScoreClient : public control::Client {
 public:
  explicit ScoreClient(std::string file) : file_(std::move(file)) {}

  void send(const protocol::Message& reply) override { fmt::print("{}\n", protocol::spell(reply)); }

  void report(control::Severity severity, const protocol::Message& cause, std::string_view text) override {
    const std::string line = cause.line > 0 ? fmt::format(":{}", cause.line) : "";
    const std::string located = fmt::format("{}{}: {}: {}", file_, line, cause.address, text);
    if (severity == control::Severity::Error) throw std::runtime_error(located);
    warn(located);
  }

 private:
  std::string file_;
};

/// Shown only on a terminal, and only once a render has taken a while.
class Progress {
 public:
  explicit Progress(std::int64_t total) : total_(static_cast<double>(total)) {}
  ~Progress() {
    if (shown_) std::fputs("\r\033[K", stderr);
  }
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void reached(std::int64_t done) {
    const double elapsed = steadySeconds() - start_;
    if (!terminal_ || elapsed < next_) return;
    const double share = static_cast<double>(done) / total_;
    fmt::print(stderr, "\rrendering: {:3.0f} %, {:.0f} s to go\033[K", 100 * share, elapsed / share - elapsed);
    next_ = elapsed + 0.2;
    shown_ = true;
  }

 private:
  double total_;
  double start_ = steadySeconds();
  double next_ = 0.5;
  bool terminal_ = isatty(STDERR_FILENO) != 0;
  bool shown_ = false;
};

void protectSource(const std::filesystem::path& source, const RenderOptions& options) {
  std::error_code absent;
  if (std::filesystem::is_regular_file(source, absent) &&
      std::filesystem::equivalent(source, options.output, absent))
    refuse("{}: the result would replace a file that it is made from; choose another name", options.output);
}

/// `render CONFIG IN --duration 2`, with OUT forgotten, would write silence over IN.
void protectForgottenInput(const RenderOptions& options) {
  std::error_code absent;
  if (!options.input.empty() || !std::filesystem::exists(options.output, absent)) return;
  refuse(
      "{0} would be replaced, and the graph gets no input; if {0} is the input, name the result after it, and if "
      "not, delete it first",
      options.output);
}

void startCues(control::Controller& controller, model::Cues cues, const RenderOptions& options) {
  const auto clock = options.clock.empty() ? std::nullopt : std::optional(model::parseLocalTime(options.clock));
  if (cues.empty()) return;
  if (const nodes::Warnings faults = model::loadScores(cues); !faults.empty()) throw Refusal(faults[0]);
  for (const auto& entry : cues) protectSource(entry.second.scoreFile, options);
  if (options.clock.empty() && !control::Timetable(cues).isEmpty())
    warn("cues at a time of day fire only with --clock");
  controller.setCues(std::move(cues), std::make_shared<ScoreClient>(options.config));
  controller.begin(clock);
}

void reportFaults(const control::Status& status, const protocol::ScoreEntry* unreached,
                  const RenderOptions& options) {
  if (status.clips > 0)
    warn(fmt::format("{} samples were clipped at the ceiling; lower a level or raise audio.ceiling", status.clips));
  if (status.badSamples > 0)
    warn(fmt::format("{} samples of the input were NaN or infinite, and were taken as silence", status.badSamples));
  if (unreached != nullptr)
    warn(fmt::format("{}:{}: this line and any later ones come after the end of the sound", options.score,
                     unreached->messages[0].line));
}

}  // namespace

int render(const RenderOptions& options, const FormatOptions& format) {
  std::optional<io::SoundReader> input;
  model::Surroundings surroundings = surroundingsOf(format);
  if (!options.input.empty()) {
    input.emplace(options.input);
    if (format.rate.value_or(input->rate()) != input->rate() ||
        format.inputs.value_or(input->channels()) != input->channels()) {
      refuse("{} has {} channel{} at {} Hz, and --inputs and --rate cannot change that", options.input,
             input->channels(), input->channels() == 1 ? "" : "s", input->rate());
    }
    surroundings.rate = input->rate();
    surroundings.inputs = surroundings.usualOutputs = input->channels();
  }
  model::Config config = model::loadConfig(options.config, surroundings);
  applyFormat(format, config.setup.audio);
  for (const std::string& warning : config.warnings) warn(warning);
  if (!input && config.graph.usesInput()) warn("a route starts at in, which is silent without an input file");
  auto score = options.score.empty() ? std::vector<protocol::ScoreEntry>() : protocol::loadScore(options.score);
  if (score.empty() && !options.score.empty()) warn(fmt::format("{}: the score has no messages", options.score));
  if (score.empty() && !config.graph.reachesOutput()) warn("no route ends at out, so the result is silent");
  for (const std::string& source : {options.input, options.config, options.score}) protectSource(source, options);

  const auto [rate, inputs, outputs] = config.format;
  const std::int64_t total =
      options.duration ? std::max(1LL, std::llround(*options.duration * rate)) : input->countFrames();
  io::DiskStorage storage(options.config, config.setup.folders, io::Player::Pace::Offline);
  storage.beforePlaying = [&](const std::filesystem::path& source) { protectSource(source, options); };
  control::Controller controller(std::move(config.graph), config.format, config.setup.audio.ceiling, storage);
  bool sounded = false;
  const auto inspectGraph = [&](const auto&...) {
    if (controller.graph().usesInput()) protectForgottenInput(options);
    sounded = sounded || controller.graph().reachesOutput();
  };
  inspectGraph();
  controller.onChange = inspectGraph;
  controller.dispatcher().setAliases(config.setup.aliases);
  startCues(controller, std::move(config.setup.cues), options);
  control::OfflineRun run(controller, std::move(score), std::make_shared<ScoreClient>(options.score));
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) std::signal(number, [](int) { interrupted = 1; });
  io::SoundWriter output(options.output, static_cast<int>(rate), outputs, total);

  const int block = config.setup.audio.block;
  const int piece = block * (kMaxBlock / block);
  std::vector<float> in(static_cast<std::size_t>(piece) * inputs);
  std::vector<float> out(static_cast<std::size_t>(piece) * outputs);
  const engine::Buffers buffers{in.data(), inputs, out.data(), outputs};
  {
    Progress progress(total);
    for (std::int64_t done = 0; done < total; done += piece) {
      if (interrupted != 0) refuse("interrupted; {} was not written", options.output);
      const auto frames = static_cast<int>(std::min<std::int64_t>(piece, total - done));
      std::fill(in.begin() + (input ? input->read(in.data(), frames) * inputs : 0), in.end(), 0.0F);
      for (int at = 0; at < frames; at += block) run.process(buffers.after(at), std::min(block, frames - at));
      output.write(out.data(), frames);
      progress.reached(done + frames);
    }
  }
  if (!sounded) protectForgottenInput(options);
  output.commit();
  reportFaults(controller.status(), run.nextEntry(), options);
  return kDone;
}

}  // namespace iird::app
