#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <csignal>

#include "app/commands.hpp"
#include "control/status.hpp"
#include "io/log.hpp"
#include "io/memory.hpp"
#include "model/footprint.hpp"
#include "model/setup.hpp"
#include "protocol/quantity.hpp"
#include "protocol/text.hpp"

namespace iird::app {
namespace {

using protocol::Unit;

/// Reads a typed value, and leaves a bare number in its place.
CLI::Validator between(double lowest, double highest, Unit unit = Unit::None) {
  const auto read = [=](std::string& text) -> std::string {
    try {
      const double number = protocol::parseQuantity(text, unit);
      if (number < lowest || number > highest)
        return fmt::format("{} is not a number from {:g} to {:g}", protocol::quote(text), lowest, highest);
      text = fmt::to_string(number);
      return "";
    } catch (const protocol::BadQuantity& fault) {
      return fmt::format("it needs {}", fault.what());
    }
  };
  return {read, ""};
}

CLI::Validator svgName() {
  return {[](const std::string& name) {
            return protocol::lowercase(name).ends_with(".svg")
                       ? ""
                       : "it writes SVG, so its file's name must end in .svg";
          },
          ""};
}

std::vector<std::string> apiNames() {
  std::vector<std::string> names;
  for (const nodes::Spellings& api : model::audioApis()) names.emplace_back(api.front());
  return names;
}

class CommandLine {
 public:
  CommandLine() {
    cli_.set_version_flag("--version", "iird " + std::string(control::version()));
    cli_.footer(
        "The manual: man iird, or the folder docs. Exit status: 0 done, 1 failed or refused, 2 wrong usage.");
    cli_.require_subcommand(0, 1);
    cli_.fallthrough();
    addDaemon();
    addFormat();
    command("devices", "List the sound devices", listDevices);
    command("check", "Check a config without opening a device",
            [this] { return checkConfig(checked_, daemon_.format); })
        ->add_option("CONFIG", checked_)
        ->required();
    addRender();
    addDesign();
    addImport();
    addFit();
    addBench();
  }

  int run(int count, char** words) {
    try {
      cli_.parse(count, words);
      if (!cli_.get_subcommands().empty()) checkNoDaemonOptions();
    } catch (const CLI::ParseError& error) {
      return cli_.exit(error) == 0 ? kDone : kWrongUsage;
    }
    // `help` is a config's name only if there is such a file.
    if (daemon_.config == "help" && !std::filesystem::exists("help")) return cli_.exit(CLI::CallForHelp());
    io::startLog(daemon_.logLevel);
    return action_();
  }

 private:
  CLI::App* command(const char* name, const char* meaning, std::function<int()> action) {
    return cli_.add_subcommand(name, meaning)->callback([this, action = std::move(action)] { action_ = action; });
  }

  template <typename Rate>
  static CLI::Option* addRate(CLI::App& command, Rate& rate, const char* meaning) {
    return command.add_option("--rate", rate, meaning)->transform(between(kLowestRate, kHighestRate, Unit::Hertz));
  }

  void addDaemon() {
    daemonOnly_ = {
        cli_.add_option("CONFIG", daemon_.config, "A TOML config; without one the graph is empty and silent"),
        cli_.add_option("--port", daemon_.port, "The port for OSC, HTTP and WebSocket (7440)")
            ->transform(between(1, 65535)),
        cli_.add_option("--bind", daemon_.bind, "An address to listen on (localhost), or 'any'; may be repeated")
            ->allow_extra_args(false),
        cli_.add_option("--api", daemon_.api, "The audio API (auto)")
            ->transform(CLI::IsMember(apiNames(), CLI::ignore_case)),
        cli_.add_option("--device", daemon_.device, "Part of the device's name, or an id; see 'iird devices'"),
        cli_.add_option("--input-device", daemon_.inputDevice, "Where the input comes from (the same device)"),
        cli_.add_option("--reload", reloaded_, "Have the daemon with this process id reload its config, and wait")
            ->transform(between(1, INT32_MAX)),
        cli_.add_option("--state", daemon_.state, "A file in which the live graph is kept across restarts")};
    cli_.add_option("--log-level", daemon_.logLevel, "What is logged (info); debug shows every incoming message")
        ->transform(CLI::IsMember({"trace", "debug", "info", "warning", "warn", "error", "off"}, CLI::ignore_case));
  }

  void addFormat() {
    FormatOptions& format = daemon_.format;
    format_ = {
        addRate(cli_, format.rate, "The sample rate in Hz (the device's own)"),
        cli_.add_option("--block", format.block, "Frames in a block (128)")->transform(between(1, kMaxBlock)),
        cli_.add_option("--inputs", format.inputs, "Channels of in")->transform(between(0, kMaxChannels)),
        cli_.add_option("--outputs", format.outputs, "Channels of out")->transform(between(1, kMaxChannels))};
  }

  void checkNoDaemonOptions() const {
    const std::string command = cli_.get_subcommands()[0]->get_name();
    std::vector<const CLI::Option*> unexpected = daemonOnly_;
    if (command != "check" && command != "render" && command != "bench")
      unexpected.insert(unexpected.end(), format_.begin(), format_.end());
    for (const CLI::Option* option : unexpected) {
      if (!option->empty())
        throw CLI::ValidationError(
            fmt::format("{} is not expected with '{}'",
                        option->get_positional() ? protocol::quote(daemon_.config) : option->get_name(), command));
    }
  }

  void addRender() {
    CLI::App* render = cli_.add_subcommand("render", "Run a config over a sound file");
    render->add_option("CONFIG", render_.config)->required();
    render->add_option("IN", render_.input, "The sound file; leave it out to render sources for --duration")
        ->required();
    render->add_option("OUT", render_.output,
                       "The result: .wav, .aiff or .caf in 32-bit float, or .flac in 24 bits");
    render->add_option("--score", render_.score, "A file with one 'SECONDS /address arg...' a line");
    render->add_option("--duration", render_.duration, "The result's length in seconds (that of IN)")
        ->transform(between(1e-6, 1e7, Unit::Seconds));
    render->add_option("--clock", render_.clock,
                       "The local time at the start, such as \"2027-01-04 17:59:58\", for cues");
    render->callback([this] {
      if (render_.output.empty() && !render_.duration)
        throw CLI::ValidationError("render needs IN and OUT, or OUT and --duration");
      if (render_.output.empty()) std::swap(render_.input, render_.output);
      action_ = [this] { return app::render(render_, daemon_.format); };
    });
  }

  void addDesign() {
    CLI::App* design =
        command("design", "Design a filter, show it, or export it", [this] { return designFilter(design_); });
    addRate(*design, design_.rate, "The sample rate in Hz (48000, or the config's)");
    design->add_option("--config", design_.config, "Show what this config does from each input to each output");
    design->add_option("--format", design_.format, "The form of the result (text)")
        ->transform(
            CLI::IsMember({"text", "json", "csv", "csound", "supercollider", "pd", "max", "apo", "camilladsp"},
                          CLI::ignore_case));
    design->add_option("--plot", design_.plot, "Write an SVG file with every view of the filter")->check(svgName());
    design->add_flag("--compare", design_.compare, "Set the five families side by side");
    design->add_option("SETTING", design_.settings,
                       "KEY=VALUE, such as: type=bandpass family=elliptic pass=300,3400 stop=200,4400");
  }

  void addImport() {
    CLI::App* import = command("import", "Make a config from another program's filter file",
                               [this] { return importFilters(import_); });
    import->add_option("FILE", import_.file, "From Equalizer APO, REW, AutoEq, miniDSP or CamillaDSP")->required();
    addRate(*import, import_.rate, "The sample rate in Hz that the file was made for");
    import->add_option("--layout", import_.layout, "The card's order of speakers, such as L,R,RL,RR,C,LFE");
  }

  void addFit() {
    CLI::App* fit = command("fit", "Make a config whose bands follow a curve", [this] { return fitCurve(fit_); });
    fit->add_option("FILE", fit_.file, "A table of Hz and dB, a GraphicEQ line or an impulse response")->required();
    fit->add_option("--bands", fit_.bands, "The most bands (10)")->transform(between(1, kMaxFittedBands));
    fit->add_flag("--correct", fit_.correct, "Flatten the curve, which is a measurement");
    fit->add_option("--target", fit_.target, "Correct it towards the curve in this file");
    fit->add_option("--level", fit_.level, "Correct it towards this level in dB (that of the range)")
        ->transform(between(-400, 400, Unit::Decibels));
    fit->add_option("--from", fit_.lowest, "The lowest frequency in Hz (20, or where the speaker begins)")
        ->transform(between(2, kHighestRate / 2, Unit::Hertz));
    fit->add_option("--to", fit_.highest, "The highest (20000, or where the speaker ends)")
        ->transform(between(2, kHighestRate / 2, Unit::Hertz));
    fit->add_option("--max-boost", fit_.largestBoost, "The largest boost in dB (6 when correcting)")
        ->transform(between(0, 60, Unit::Decibels));
    fit->add_option("--smooth", fit_.smoothing,
                    "Smooth the curve over 1/N octave; 0 for not at all (6 when correcting)")
        ->transform(between(0, 96));
    addRate(*fit, fit_.rate, "The sample rate in Hz (48000)");
    fit->add_option("--plot", fit_.plot, "Write an SVG file with the target and the result")->check(svgName());
  }

  void addBench() {
    CLI::App* bench = command("bench", "Measure how much of this machine a config takes",
                              [this] { return app::bench(bench_, daemon_.format); });
    bench->add_option("CONFIG", bench_.config)->required();
    bench->add_option("--duration", bench_.seconds, "Seconds of sound for each measurement (10)")
        ->transform(between(0.01, 3600, Unit::Seconds));
  }

  CLI::App cli_{"iird runs a graph of IIR filters on the sound card and redesigns them from OSC messages.", "iird"};
  std::vector<const CLI::Option*> daemonOnly_;
  std::vector<const CLI::Option*> format_;
  std::optional<int> reloaded_;
  std::string checked_;
  DaemonOptions daemon_;
  RenderOptions render_;
  DesignOptions design_;
  ImportOptions import_;
  FitOptions fit_;
  BenchOptions bench_;
  std::function<int()> action_ = [this] { return reloaded_ ? reloadDaemon(*reloaded_) : runDaemon(daemon_); };
};

}  // namespace

void warn(const std::string& text) { fmt::print(stderr, "iird: warning: {}\n", protocol::printable(text, 2000)); }

}  // namespace iird::app

int main(int count, char** words) {
  // A peer that has left, or a file that has reached its limit, is an error to report and no reason to die.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  // While one graph fades into another both are there, and files must be read and written besides.
  iird::model::setMemoryBudget(iird::io::usableMemory() / 3);
  try {
    if (count == 4 && std::string_view(words[1]) == iird::app::kWorkerFlag)
      iird::app::joinSupervisor(std::stoi(words[2]), std::stoi(words[3]));
    const int status = iird::app::CommandLine().run(count, words);
    if (std::fflush(stdout) != 0)
      throw std::system_error(errno, std::generic_category(), "the result cannot be written");
    return status;
  } catch (const std::exception& error) {
    iird::io::printFailure(error.what());
    return dynamic_cast<const iird::app::UsageError*>(&error) != nullptr ? iird::app::kWrongUsage
                                                                         : iird::app::kFailed;
  }
}
