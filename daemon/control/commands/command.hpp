#pragma once

#include "control/edits/transaction.hpp"
#include "control/schedule.hpp"

namespace iird::control {

class Controller;

/// Replies and whatever else cannot be undone. They run, in order, once the whole bundle has been accepted.
using Effects = std::vector<std::pair<const protocol::Message*, std::function<void()>>>;

/// One message while it is being handled. A handler that cannot do what is asked throws a Refusal.
struct Request {
  const protocol::Message& message;
  nodes::Arguments arguments;
  const ClientPointer& client;
  Controller& controller;
  Transaction& transaction;
  engine::Frame frame;  ///< when it takes effect

  Effects& effects;
  int cueDepth = 0;                ///< how many cues of this bundle have led to it
  const Origin* origin = nullptr;  ///< null unless it stems from a cue

  void afterwards(std::function<void()> effect) const { effects.emplace_back(&message, std::move(effect)); }
  void reply(protocol::Message answer) const;
  void replyDone() const;

  /// The argument at `index` as a time in ms, if there is one.
  Time timeAt(std::size_t index) const;
  /// The argument at `index`, which must be text.
  const std::string& textAt(std::size_t index, std::string_view what) const;
  /// The first two arguments, FROM and TO.
  model::Route route() const;
};

/// An address outside `/node`.
struct Command {
  std::string_view address;
  std::string_view usage;  ///< its arguments, as the manual spells them
  std::size_t fewest;
  std::size_t most;
  std::function<void(const Request&)> run;
  bool isOfItsMoment = false;  ///< so it is left out when the daemon catches up
};

/// Runs a handler for each step of the ranges in the first `names` arguments.
std::function<void(const Request&)> overRanges(std::size_t names, std::function<void(const Request&)> run);

/// How a warning of `/after` begins.
inline constexpr std::string_view kWillBeRefused = "it is scheduled, but as things are it will be refused: ";

inline constexpr std::size_t kAnyNumber = 1 << 20;

/// What reading or writing a file counts as, in Transaction::spend().
inline constexpr std::size_t kFileSteps = 50000;

std::vector<Command> cueCommands();
Command dumpCommand();
std::vector<Command> graphCommands();
std::vector<Command> historyCommands();
std::vector<Command> mediaCommands();
std::vector<Command> modulationCommands();
std::vector<Command> pathCommands();
std::vector<Command> presetCommands();
std::vector<Command> sessionCommands();

/// Handles `/node` and all below it. `parts` are the address's, without the first.
void handleNode(const Request& request, std::span<const std::string_view> parts);

/// Handles all below `/cue`.
void handleCue(const Request& request, std::span<const std::string_view> parts);

/// Handles `/status` and its leaves.
void handleStatus(const Request& request, std::span<const std::string_view> parts);

/// Throws a Refusal if a message that looks like a reply from `/status` is a try at changing the device's settings.
void refuseSettingOfStatus(const Request& request);

/// Applies `KEY value... [time ms]` to a node.
void setMany(const Request& request, const std::string& name, nodes::Arguments arguments);

/// What may follow `/node/NAME/` besides a parameter.
inline constexpr std::array<std::string_view, 8> kNodeVerbs{"set",     "response", "coefficients", "roots",
                                                            "summary", "uses",     "trigger",      "reduction"};

}  // namespace iird::control
