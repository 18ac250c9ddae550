#include "control/commands/alias_follower.hpp"

#include "model/midi.hpp"

namespace iird::control {
namespace {

using model::Alias;
using Mode = Alias::Mode;

bool isMidiOfKind(const std::string& address, std::string_view kind) {
  return model::isUnderMidi(address) && address.find(kind) != std::string::npos;
}

bool isPress(const std::string& address, nodes::Arguments arguments) {
  // A key is pressed however softly.
  if (isMidiOfKind(address, "/note/") && arguments.size() == 1) return protocol::numberOf(arguments[0]) > 0;
  return nodes::isPress("the button", arguments);
}

double numberSent(const protocol::Value& value) {
  const bool* flag = std::get_if<bool>(&value);
  return flag != nullptr ? static_cast<double>(*flag) : nodes::finiteNumber("the fader", value);
}

/// Most endless knobs count from 0, with 127 for a step down, or else from 64. Steps are small, so the nearer of
/// the two is meant. Mackie's send 65 for a step down.
int stepsOfMidi(int value, Mode mode) {
  if (mode == Mode::RelativeSigned) return value < 64 ? value : 64 - value;
  return value - (value + 31) / 64 * 64;
}

double stepsSent(const std::string& address, const Alias& alias, double sent) {
  if (alias.takesMidiValues()) return stepsOfMidi(static_cast<int>(std::clamp(sent, 0.0, 127.0)), alias.mode());
  return isMidiOfKind(address, "/cc/") ? stepsOfMidi(model::controllerValueAt(sent), alias.mode()) : sent;
}

/// Whether a knob that has gone from `before` to `now` has met the value, or had it already. One outside its
/// range is met at that end.
bool catches(const Alias& alias, double before, double now, double value) {
  constexpr double kNear = 1.01 / 126;  // a step of a MIDI knob
  return (before - value) * (now - value) <= 0 || std::abs(alias.rounded(before) - value) < 1e-5 ||
         std::abs(now - std::clamp(value, 0.0, 1.0)) < kNear;
}

}  // namespace

/// As a position.
std::optional<double> AliasFollower::standingOf(const Request& request, const Alias& alias) const {
  if (!alias.mixesPresets())
    return alias.positionIn(request.transaction.graph(), request.transaction.format().rate);
  const auto mix = mixes_.find(protocol::spell(alias.target()));
  return mix != mixes_.end() ? std::optional(alias.positionOf(mix->second)) : std::nullopt;
}

/// Nothing if the target is to stay where it is.
std::optional<double> AliasFollower::positionFor(const Request& request, const std::string& address,
                                                 const std::vector<Alias>& targets, std::size_t target,
                                                 std::size_t argument) {
  const Alias& alias = targets[target];
  const nodes::Arguments own = request.arguments.subspan(argument);
  if (alias.mode() == Mode::Toggle) {
    if (!isPress(address, own.first(std::min<std::size_t>(own.size(), 1)))) return std::nullopt;
    return standingOf(request, alias).value_or(0) < 0.5 ? 1 : 0;
  }
  if (alias.isRelative()) {
    const double from = standingOf(request, alias).value_or(0);
    const double to = std::clamp(from + stepsSent(address, alias, numberSent(own[0])) * alias.step(),
                                 std::min(from, 0.0), std::max(from, 1.0));
    return to != from ? std::optional(to) : std::nullopt;
  }
  nodes::Warnings warnings;
  const double knob = alias.positionSent(numberSent(own[0]), warnings);
  request.transaction.warn(std::move(warnings));
  if (alias.mode() != Mode::Pickup) return knob;
  const auto before = knobs_.find({address, target});
  request.afterwards([this, key = std::pair(address, target), knob] { knobs_[key] = knob; });
  if (before == knobs_.end()) return std::nullopt;
  const std::optional<double> value = standingOf(request, alias);
  return !value || catches(alias, before->second, knob, *value) ? std::optional(knob) : std::nullopt;
}

void AliasFollower::follow(const Request& request, const std::string& address, const std::vector<Alias>& targets,
                           const Send& send) {
  const auto sendTo = [&](const Alias& alias, const protocol::Values& arguments) {
    Request aliased = request;
    aliased.arguments = arguments;
    send(aliased, alias.target().address);
  };
  if (targets[0].isButton()) {
    if (isPress(address, request.arguments)) sendTo(targets[0], targets[0].target().arguments);
    return;
  }
  const std::size_t wanted = model::argumentsOf(targets);
  const bool isBarePress =
      request.arguments.empty() && wanted == 1 &&
      std::ranges::all_of(targets, [](const Alias& alias) { return alias.mode() == Mode::Toggle; });
  if (request.arguments.empty() && !isBarePress) {
    if (targets[0].parameter() == nullptr) refuse("this fader can be moved, but not read");
    return request.reply({request.message.address,
                          positionsOf(targets, request.transaction.graph(), request.transaction.format().rate)});
  }
  if (!isBarePress && request.arguments.size() < wanted)
    request.transaction.warn({model::lackOfValues(wanted, request.arguments.size())});
  std::optional<double> position;
  for (std::size_t target = 0, argument = 0; target < targets.size(); ++target) {
    const Alias& alias = targets[target];
    argument += target > 0 && !alias.movesTogether() ? 1 : 0;
    if (!isBarePress && argument == request.arguments.size()) break;
    // Toggles that go together follow the first, so that two mutes which differ do not just swap.
    const bool follows = target > 0 && alias.movesTogether() && alias.mode() == Mode::Toggle &&
                         targets[target - 1].mode() == Mode::Toggle;
    if (!follows) position = positionFor(request, address, targets, target, argument);
    if (!position) continue;
    protocol::Values arguments = alias.target().arguments;
    arguments.push_back(alias.valueAt(*position));
    sendTo(alias, arguments);
    if (alias.mixesPresets())
      request.afterwards([this, key = protocol::spell(alias.target()),
                          amount = std::get<double>(arguments.back())] { mixes_[key] = amount; });
  }
}

}  // namespace iird::control
