// Setting, reading and saving a node's parameters.
#include "design/refusal.hpp"
#include "design/transform.hpp"
#include "model/limits.hpp"
#include "model/node.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

constexpr std::string_view kNone = "none";

bool saysNone(Arguments values) {
  return values.size() == 1 && protocol::textOf(values[0]) != nullptr &&
         protocol::lowercase(*protocol::textOf(values[0])) == kNone;
}

void checkCount(const Parameter& parameter, std::size_t count) {
  const std::string_view name = parameter.name();
  if (parameter.kind == ValueKind::Sections) {
    if (count == 0 || count % 6 != 0 || count / 6 > design::kMaxSections) {
      refuse("sos needs 1 to {} sections of six numbers (b0 b1 b2 a0 a1 a2), not {} numbers", design::kMaxSections,
             count);
    }
  } else if (parameter.key == Key::Band) {
    if (count != 2) refuse("band needs two edges, not {}", count);
  } else if (parameter.kind == ValueKind::Edges) {
    if (count != 1 && count != 2) refuse("{} needs one or two edges, not {}", name, count);
  } else if (count != 1) {
    refuse("{} needs one value, not {}", name, count);
  }
}

double parseNumber(const Parameter& parameter, const protocol::Value& value, double rate, Range range,
                   Warnings& warnings) {
  const std::string_view name = parameter.name();
  const double number = parameter.kind == ValueKind::Integer ? wholeNumber(name, value)
                                                             : finiteNumber(name, value, parameter.typedUnit());
  const double highest = parameter.isFrequency() ? design::highestFrequency(rate) : parameter.highest;
  if (parameter.isFrequency() && range == Range::Refuse && number > highest) {
    // A file may suit a faster device, so its value is kept.
    warnings.push_back(nyquistWarning(name, number, rate));
    return std::min(number, parameter.highest);
  }
  return withinBounds(name, number, {parameter.lowest, highest, parameter.unit}, range, warnings);
}

std::string parseFileName(const protocol::Value& value) {
  const std::string* text = protocol::textOf(value);
  if (text == nullptr) refuse("file needs a name, not {}", protocol::quote(protocol::spell(value)));
  if (text->size() > kMaxFileNameLength || protocol::printable(*text) != *text) {
    refuse("a file's name is at most {} bytes of UTF-8, without control characters", kMaxFileNameLength);
  }
  return *text;
}

}  // namespace

std::vector<double> Node::parseNumbers(const Parameter& parameter, Arguments values, double rate, Range range,
                                       Warnings& warnings) const {
  // Replies are floats. One that is sent back must not round away the digits that it could not carry.
  std::vector<double> current = exact(parameter.key, rate);
  const bool echo = std::ranges::equal(values, current, [](const protocol::Value& value, double number) {
    return value == protocol::Value(static_cast<float>(number));
  });
  if (echo && (parameter.key != Key::Q || (current[0] >= parameter.lowest && current[0] <= parameter.highest)))
    return current;
  std::vector<double> numbers;
  for (const auto& value : values) numbers.push_back(parseNumber(parameter, value, rate, range, warnings));
  return numbers;
}

void Node::set(const Parameter& parameter, Arguments values, double rate, Range range, Warnings& warnings) {
  const Key key = parameter.key;
  const protocol::Values items = parameter.isList() ? itemsOfList(values) : protocol::Values();
  if (parameter.isList()) values = items;
  if (!has(type(), key)) refuse("in and out have only level, mute, invert and glide, not {}", parameter.name());
  if ((key == Key::Pass || key == Key::Stop || key == Key::Sos) && saysNone(values)) return setList(key, {}, rate);
  checkCount(parameter, values.size());
  if (parameter.kind == ValueKind::Text) {
    file_ = parseFileName(values[0]);
  } else if (parameter.kind == ValueKind::Word) {
    at(key) = static_cast<double>(wordIndex(parameter.name(), values[0], parameter.words));
  } else if (parameter.kind == ValueKind::Switch) {
    if (protocol::numberOf(values[0])) parseNumber(parameter, values[0], rate, range, warnings);
    const bool on = switchValue(parameter.name(), values[0]);
    if (key == Key::Spec && on && (specification_.pass.empty() || specification_.stop.empty()))
      refuse("spec needs pass and stop");
    if (key == Key::Spec && !on) leaveSpecification(rate);
    at(key) = on ? 1 : 0;
  } else if (parameter.isList()) {
    setList(key, parseNumbers(parameter, values, rate, range, warnings), rate);
  } else {
    const double number = parseNumbers(parameter, values, rate, range, warnings)[0];
    if (key >= Key::Order && key <= Key::Q) leaveSpecification(rate);
    if (key == Key::Bandwidth || key == Key::Q) width_ = key;
    if (key == Key::Freq && width_ == Key::Band) width_ = Key::Bandwidth;
    at(key) = number;
  }
}

bool Node::hasDerived(const Parameter& parameter, Arguments values, double rate) const {
  constexpr std::array kDerived{Key::Order, Key::Freq, Key::Band, Key::Bandwidth, Key::Q};
  if (number(Key::Spec) == 0 || !uses(Key::Spec) || std::ranges::find(kDerived, parameter.key) == kDerived.end())
    return false;
  return std::ranges::equal(values, exact(parameter.key, rate), [](const protocol::Value& value, double number) {
    const std::optional<double> given = protocol::numberOf(value);
    return given && std::abs(*given) < 1e30 && static_cast<float>(*given) == static_cast<float>(number);
  });
}

void Node::setList(Key key, std::vector<double> numbers, double rate) {
  if (key == Key::Sos) {
    sos_ = std::move(numbers);
  } else if (key == Key::Band) {
    if (numbers[0] >= numbers[1])
      refuse("band needs its lower edge first, but {:g} is not below {:g}", numbers[0], numbers[1]);
    leaveSpecification(rate);
    const bool same = numbers == exact(Key::Band, rate);
    if (same && width_ != Key::Band) {
      at(Key::Bandwidth) = exact(Key::Bandwidth, rate)[0];
      width_ = Key::Bandwidth;
      return;
    }
    band_ = std::move(numbers);
    width_ = Key::Band;
    derive(rate);
  } else {
    if (numbers.empty()) leaveSpecification(rate);
    (key == Key::Pass ? specification_.pass : specification_.stop) = std::move(numbers);
    at(Key::Spec) = specification_.pass.empty() || specification_.stop.empty() ? 0 : 1;
  }
}

/// What the specification gave stays as the starting point, if it gave anything.
void Node::leaveSpecification(double rate) {
  if (number(Key::Spec) == 0) return;
  try {
    derive(rate);
  } catch (const Refusal&) {  // it is being left, so its faults no longer matter
  }
  at(Key::Spec) = 0;
}

const std::vector<double>& Node::list(Key key) const {
  if (key == Key::Band) return band_;
  if (key == Key::Sos) return sos_;
  return key == Key::Pass ? specification_.pass : specification_.stop;
}

std::vector<double> Node::exact(Key key, double rate) const {
  const Parameter& row = parameter(key);
  const double highest = design::highestFrequency(rate);
  const double frequency = std::min(number(Key::Freq), highest);
  std::vector<double> numbers{number(key)};
  if (key == Key::Band && width_ != Key::Band) {
    const design::Filter designed = filter(rate);
    const auto edges = design::bandEdges(designed.tuning, rate, designed.shape.method);
    return {edges.begin(), edges.end()};
  }
  if (row.isList()) numbers = list(key);
  if (key == Key::Bandwidth && width_ == Key::Q) numbers = {std::max(filter(rate).tuning.bandwidth, row.lowest)};
  if (key == Key::Q && width_ != Key::Q) numbers = {frequency / std::min(number(Key::Bandwidth), highest)};
  for (double& each : numbers) each = row.isFrequency() ? std::min(each, highest) : each;
  return numbers;
}

protocol::Values Node::get(Key key, double rate) const {
  const Parameter& row = parameter(key);
  switch (row.kind) {
    case ValueKind::Text: return {file_};
    case ValueKind::Word: return {std::string(row.words.at(static_cast<std::size_t>(number(key))).front())};
    case ValueKind::Integer:
    case ValueKind::Switch: return {static_cast<std::int32_t>(number(key))};
    default: break;
  }
  protocol::Values values;
  for (const double each : exact(key, rate)) values.emplace_back(static_cast<float>(each));
  if (values.empty()) values.emplace_back(std::string(kNone));
  return values;
}

std::vector<std::pair<Key, protocol::Values>> Node::saved() const {
  const bool hasEdges = !specification_.pass.empty() || !specification_.stop.empty();
  std::vector<std::pair<Key, protocol::Values>> settings;
  for (const Parameter& row : parameters()) {
    const Key key = row.key;
    const bool isWidth = key == Key::Band || key == Key::Bandwidth || key == Key::Q;
    if (!has(type(), key) || (isWidth && key != width_) || (key == Key::Freq && width_ == Key::Band)) continue;
    if (row.isList()) {
      if (!list(key).empty()) settings.emplace_back(key, protocol::Values(list(key).begin(), list(key).end()));
    } else if (row.kind == ValueKind::Text) {
      if (!file_.empty()) settings.emplace_back(key, protocol::Values{file_});
    } else if (number(key) != row.initial || key == Key::Type || key == Key::Bandwidth ||
               (hasEdges && key >= Key::Order && key <= Key::Spec)) {
      const bool plain = row.kind != ValueKind::Word && row.kind != ValueKind::Switch;
      settings.emplace_back(key, plain                           ? protocol::Values{number(key)}
                                 : row.kind == ValueKind::Switch ? protocol::Values{number(key) != 0}
                                                                 : get(key, kDefaultRate));
    }
  }
  return settings;
}

}  // namespace iird::model
