#include "model/aliases.hpp"

#include "design/refusal.hpp"
#include "nodes/filter_keys.hpp"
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
  endsCommand_ = target_.arguments.size() == 2 &&
                 (command == "/preset/mix" || command == "/graph/level" || command == "/graph/modulate");
  if (endsCommand_) {
    static const Parameter kAmount{
        .names = {"range"}, .lowest = -1e9, .highest = 1e9, .usual = {{0, 1}}, .index = 0};
    readFader(options, command == "/graph/level" ? kLevel : kAmount);
    return;
  }
  if (!isFader) {
    if (!options.range.empty() || options.logarithmic || options.input)
      refuse("range, scale and input need a target of the form /node/NAME/KEY");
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

protocol::Value Alias::valueAt(double sent, Warnings& warnings) const {
  const Bounds ends{std::min(input_[0], input_[1]), std::max(input_[0], input_[1])};
  const double position =
      (withinBounds("the fader", sent, ends, Range::Clamp, warnings) - input_[0]) / (input_[1] - input_[0]);
  const auto [from, to] = range_;
  const double value =
      std::clamp(logarithmic_ ? from * std::pow(to / from, position) : std::lerp(from, to, position),
                 std::min(from, to), std::max(from, to));
  if (endsCommand_) return value;
  if (parameter_->kind == ValueKind::Word) return std::string(parameter_->words.at(std::lround(value)).front());
  return parameter_->kind == ValueKind::Integer ? std::round(value) : value;
}

float Alias::positionOf(const protocol::Values& values) const {
  const protocol::Value& value = values[std::min(edge_, values.size() - 1)];
  const auto [from, to] = range_;
  const double number = parameter_->kind == ValueKind::Word
                            ? static_cast<double>(wordIndex("", value, parameter_->words))
                            : protocol::numberOf(value).value_or(from);
  const double position =
      logarithmic_ ? std::log(std::max(number, 1e-30) / from) / std::log(to / from) : (number - from) / (to - from);
  return static_cast<float>(std::lerp(input_[0], input_[1], std::clamp(position, 0.0, 1.0)));
}

protocol::Values positionsOf(const std::vector<Alias>& faders, const Graph& graph, double rate) {
  protocol::Values positions;
  for (const Alias& fader : faders)
    positions.emplace_back(fader.positionOf(graph.node(fader.node()).get(*fader.parameter(), rate)));
  return positions;
}

}  // namespace iird::model
