#include "model/aliases.hpp"

#include "design/refusal.hpp"
#include "nodes/filter_keys.hpp"
#include "protocol/pattern.hpp"
#include "protocol/score.hpp"
#include "protocol/text.hpp"

namespace iird::model {

Alias::Alias(std::string_view target, const Options& options) {
  try {
    target_ = protocol::parseMessage(target);
  } catch (const std::runtime_error& error) {
    refuse("the target {}: {}", protocol::quote(target), error.what());
  }
  const auto parts = protocol::split(target_.address, "/");
  const bool isEdge = parts.size() == 5 && (parts[4] == "1" || parts[4] == "2");
  const bool isFader =
      target_.arguments.empty() && (parts.size() == 4 || isEdge) && parts[1] == "node" && parts[3] != "trigger";
  const std::string command = protocol::lowercase(target_.address);
  if (target_.arguments.size() == 2) {
    command_ = command == "/preset/mix"       ? Command::Mix
               : command == "/graph/level"    ? Command::Level
               : command == "/graph/modulate" ? Command::Modulate
                                              : Command::None;
  }
  if (command_ != Command::None) {
    static const Parameter kAmount{
        .names = {"range"}, .lowest = -1e9, .highest = 1e9, .usual = {{0, 1}}, .index = 0};
    readFader(options, command_ == Command::Level ? kLevel : kAmount);
    return;
  }
  if (!isFader) {
    if (!options.range.empty() || options.logarithmic || options.input || options.mode || options.together)
      refuse("range, scale, input, mode and together need a target of the form /node/NAME/KEY");
    return;
  }
  node_ = parts[2];
  parameter_ = &parameterNamed(parts[3]);
  if (parameter_->kind == ValueKind::Sections || parameter_->kind == ValueKind::Text ||
      (isEdge ? parameter_->kind != ValueKind::Edges : parameter_ == &kBand)) {
    refuse("a fader sets one number or word, such as freq or band/2, and not {}", protocol::quote(target_.address));
  }
  edge_ = isEdge && parts[4] == "2" ? 1 : 0;
  readFader(options, *parameter_);
}

void Alias::readFader(const Options& options, const Parameter& like) {
  mode_ = options.mode.value_or(mode_);
  together_ = options.together.value_or(false);
  input_ = options.input.value_or(input_);
  if (input_[0] == input_[1] || std::max(std::abs(input_[0]), std::abs(input_[1])) > 1e9)
    refuse("the two ends of input must differ, and lie within a thousand million of 0");
  std::optional<std::array<double, 2>> range;
  if (!options.range.empty()) {
    if (options.range.size() != 2) refuse("range needs two numbers: the values at the fader's ends");
    range = {finiteNumber("range", options.range[0], like.unit),
             finiteNumber("range", options.range[1], like.unit)};
  }
  if (range && like.kind == ValueKind::Word) refuse("{} is a word, so it takes no range", like.name());
  range_ = range.value_or(like.usualRange());
  logarithmic_ = options.logarithmic.value_or(like.logarithmic);
  if (range_[0] == range_[1]) refuse("the two ends of range must differ");
  if (logarithmic_ && std::min(range_[0], range_[1]) <= 0) refuse("a logarithmic range must be above 0");
  Warnings none;
  for (const double end : range.value_or(std::array{like.lowest, like.highest})) {
    withinBounds(like.name(), end, {like.lowest, like.highest, like.unitName()}, Range::Refuse, none);
  }
}

double Alias::positionSent(double sent, Warnings& warnings) const {
  const Bounds ends{std::min(input_[0], input_[1]), std::max(input_[0], input_[1])};
  return (withinBounds("the fader", sent, ends, Range::Clamp, warnings) - input_[0]) / (input_[1] - input_[0]);
}

bool Alias::hasWholeValues() const {
  return parameter_ != nullptr && (parameter_->kind == ValueKind::Word || parameter_->kind == ValueKind::Integer ||
                                   parameter_->kind == ValueKind::Switch);
}

double Alias::numberAt(double position) const {
  const auto [from, to] = range_;
  const double number = logarithmic_ ? from * std::pow(to / from, position) : std::lerp(from, to, position);
  return position < 0 || position > 1 ? number : std::clamp(number, std::min(from, to), std::max(from, to));
}

protocol::Value Alias::valueAt(double position) const {
  const double value = numberAt(position);
  if (parameter_ == nullptr) return value;
  if (parameter_->kind == ValueKind::Word) return std::string(parameter_->words.at(std::lround(value)).front());
  return parameter_->kind == ValueKind::Integer ? std::round(value) : value;
}

double Alias::positionOf(double value) const {
  const auto [from, to] = range_;
  return logarithmic_ ? std::log(std::max(value, 1e-30) / from) / std::log(to / from)
                      : (value - from) / (to - from);
}

double Alias::rounded(double position) const {
  return hasWholeValues() ? positionOf(std::round(numberAt(position))) : position;
}

double Alias::step() const { return hasWholeValues() ? 1 / std::abs(range_[1] - range_[0]) : 1.0 / 127; }

double Alias::positionIn(const Graph& graph, double rate) const {
  if (parameter_ == nullptr) {
    const std::string from = protocol::spell(target_.arguments[0]);
    const std::string to = protocol::spell(target_.arguments[1]);
    return positionOf(command_ == Command::Level
                          ? graph.routesMeantBy({Endpoint::parse(from), Endpoint::parse(to)})[0].level
                          : graph.depthOf(Modulation::parse(from, to)));
  }
  // Of the nodes that a pattern moves, the first counts.
  const auto isMeant = [&](const auto& entry) {
    return protocol::matches(node_, entry.first) && entry.second.uses(*parameter_);
  };
  const auto first = protocol::isPattern(node_) ? std::ranges::find_if(graph.nodes, isMeant) : graph.nodes.end();
  const protocol::Values values =
      (first != graph.nodes.end() ? first->second : graph.node(node_)).get(*parameter_, rate);
  const protocol::Value& value = values[std::min(edge_, values.size() - 1)];
  return positionOf(parameter_->kind == ValueKind::Word
                        ? static_cast<double>(wordIndex("", value, parameter_->words))
                        : std::max(protocol::numberOf(value).value_or(range_[0]), parameter_->lowest));
}

std::size_t argumentsOf(const std::vector<Alias>& faders) {
  return faders.size() - std::count_if(faders.begin() + 1, faders.end(), std::mem_fn(&Alias::movesTogether));
}

std::string lackOfValues(std::size_t wanted, std::size_t sent) {
  return fmt::format(
      "it has targets for {} values and gets {}, so the rest stay as they are; to move them with one, write {{ to "
      "= [...], together = true }}",
      wanted, sent);
}

protocol::Values positionsOf(const std::vector<Alias>& faders, const Graph& graph, double rate) {
  protocol::Values positions;
  for (const Alias& fader : faders) {
    if (positions.empty() || !fader.movesTogether())
      positions.emplace_back(fader.sentAt(fader.positionIn(graph, rate)));
  }
  return positions;
}

}  // namespace iird::model
