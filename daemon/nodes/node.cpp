#include "nodes/node.hpp"

#include "design/refusal.hpp"
#include "nodes/catalog.hpp"
#include "nodes/common_keys.hpp"
#include "nodes/placement.hpp"
#include "protocol/text.hpp"

namespace iird::nodes {
namespace {

constexpr std::string_view kNone = "none";

bool saysNone(Arguments values) {
  return values.size() == 1 && protocol::textOf(values[0]) != nullptr &&
         protocol::lowercase(*protocol::textOf(values[0])) == kNone;
}

void checkCount(const Parameter& key, std::size_t count) {
  if (key.kind == ValueKind::Sections) {
    if (count == 0 || count % 6 != 0 || count / 6 > design::kMaxSections) {
      refuse("{} needs 1 to {} sections of six numbers (b0 b1 b2 a0 a1 a2), not {} numbers", key.name(),
             design::kMaxSections, count);
    }
  } else if (key == kBand) {
    if (count != 2) refuse("band needs two edges, not {}", count);
  } else if (key.kind == ValueKind::Edges) {
    if (count != 1 && count != 2) refuse("{} needs one or two edges, not {}", key.name(), count);
  } else if (count != 1) {
    refuse("{} needs one value, not {}", key.name(), count);
  }
}

double parseNumber(const Parameter& key, const protocol::Value& value, double rate, Range range,
                   Warnings& warnings) {
  const std::string_view name = key.name();
  const double number =
      key.kind == ValueKind::Integer ? wholeNumber(name, value) : finiteNumber(name, value, key.unit, key.lowest);
  const double highest = key.isFrequency() ? design::highestFrequency(rate) : key.highest;
  if (key.isFrequency() && range == Range::Refuse && number > highest) {
    // A file may suit a faster device, so its value is kept.
    warnings.push_back(nyquistWarning(name, number, rate));
    return std::min(number, key.highest);
  }
  return withinBounds(name, number, {key.lowest, highest, key.unitName()}, range, warnings);
}

std::string parseFileName(const Parameter& key, const protocol::Value& value) {
  const std::string* text = protocol::textOf(value);
  if (text == nullptr) refuse("{} needs a name, not {}", key.name(), protocol::quote(protocol::spell(value)));
  if (text->size() > kMaxFileNameLength || protocol::printable(*text) != *text) {
    refuse("a file's name is at most {} bytes of UTF-8, without control characters", kMaxFileNameLength);
  }
  return *text;
}

template <typename Value>
const Value& keptOrEmpty(const std::map<const Parameter*, Value>& kept, const Parameter& key) {
  static const Value kEmpty;
  const auto found = kept.find(&key);
  return found == kept.end() ? kEmpty : found->second;
}

template <typename Value>
void keepUnlessEmpty(std::map<const Parameter*, Value>& kept, const Parameter& key, Value value) {
  kept.erase(&key);
  if (!value.empty()) kept.emplace(&key, std::move(value));
}

template <typename List>
bool isAmong(const Parameter& key, const List& keys) {
  return std::ranges::find(keys, &key) != keys.end();
}

}  // namespace

Node::Node() : Node(*types().front()) {}

Node::Node(const NodeType& type) : heldWidth(&kQ), type_(&type), numbers_(parameterCount()) {
  for (const Parameter* key : parameters()) keep(*key, key->initial);
}

const std::vector<double>& Node::list(const Parameter& key) const { return keptOrEmpty(lists_, key); }
const std::string& Node::text(const Parameter& key) const { return keptOrEmpty(texts_, key); }
void Node::keep(const Parameter& key, std::vector<double> list) { keepUnlessEmpty(lists_, key, std::move(list)); }

bool Node::has(const Parameter& key) const { return !type_->isPort() || isAmong(key, kPortKeys); }

bool Node::uses(const Parameter& key) const {
  if (key == kType || isAmong(key, kCommonKeys)) return has(key);
  return type_->hasKey(key) && !isIdleMeasure(*this, key) && (!type_->uses || type_->uses(*this, key));
}

bool Node::needsFile() const { return type_->fileKey != nullptr; }
std::string Node::file() const { return needsFile() ? text(*type_->fileKey) : ""; }

std::size_t Node::bytes() const {
  constexpr std::size_t kOverhead = 100;  // of an entry in a map
  std::size_t total = sizeof *this + kOverhead + numbers_.size() * sizeof(double);
  for (const auto& entry : lists_) total += kOverhead + entry.second.size() * sizeof(double);
  for (const auto& entry : texts_) total += kOverhead + entry.second.size();
  return total;
}

std::vector<double> Node::parseNumbers(const Parameter& key, Arguments values, double rate, Range range,
                                       Warnings& warnings) const {
  // Replies are floats. One that is sent back must not round away the digits that it could not carry.
  std::vector<double> current = exact(key, rate);
  const bool echo = std::ranges::equal(values, current, [](const protocol::Value& value, double number) {
    return value == protocol::Value(static_cast<float>(number));
  });
  // A width that follows from another may be outside its own range.
  if (echo && (!isWidth(key) || key.isFrequency() || (current[0] >= key.lowest && current[0] <= key.highest)))
    return current;
  std::vector<double> numbers;
  for (const auto& value : values) numbers.push_back(parseNumber(key, value, rate, range, warnings));
  return numbers;
}

void Node::set(const Parameter& key, Arguments values, double rate, Range range, Warnings& warnings) {
  const protocol::Values items = key.isList() ? itemsOfList(values) : protocol::Values();
  if (key.isList()) values = items;
  if (!has(key)) refuse("in and out have only level, mute, invert and glide, not {}", key.name());
  if (key.isList() && key != kBand && saysNone(values)) return setList(*this, key, {}, rate);
  checkCount(key, values.size());
  switch (key.kind) {
    case ValueKind::Text: return keepUnlessEmpty(texts_, key, parseFileName(key, values[0]));
    case ValueKind::Word: {
      const std::size_t position = wordIndex(key.name(), values[0], key.words);
      if (key == kType) type_ = types()[position];
      return keep(key, key == kType ? 0 : static_cast<double>(position));
    }
    case ValueKind::Switch:
      if (protocol::numberOf(values[0])) parseNumber(key, values[0], rate, range, warnings);  // for its range
      return setNumber(*this, key, switchValue(key.name(), values[0]) ? 1 : 0, rate);
    case ValueKind::Edges:
    case ValueKind::Sections: return setList(*this, key, parseNumbers(key, values, rate, range, warnings), rate);
    case ValueKind::Number:
    case ValueKind::Integer:
      return setNumber(*this, key, parseNumbers(key, values, rate, range, warnings)[0], rate);
  }
}

void Node::settle(double rate, Warnings& warnings, const Node* settled) {
  derivePlacement(*this, rate);
  if (type_->check) type_->check(*this, rate, warnings, settled);
}

Keys Node::differencesFrom(const Node& other) const {
  Keys keys;
  for (const Parameter* key : parameters())
    keys[key->index] =
        number(*key) != other.number(*key) || list(*key) != other.list(*key) || text(*key) != other.text(*key);
  if (type_ != other.type_) keys.set(kType.index);
  if (heldWidth != other.heldWidth) keys.set(heldWidth->index).set(other.heldWidth->index);
  return keys;
}

bool Node::takeOver(const Node& other, const Keys& keys, double rate) {
  if (keys.none()) return true;
  Node node = *this;
  for (const Parameter* key : parameters()) {
    if (!keys[key->index]) continue;
    node.keep(*key, other.number(*key));
    node.keep(*key, other.list(*key));
    keepUnlessEmpty(node.texts_, *key, other.text(*key));
  }
  if (keys[kType.index]) node.type_ = other.type_;
  if (keys[other.heldWidth->index]) node.heldWidth = other.heldWidth;
  if (node.file() != file()) node.fileChannels = other.fileChannels;
  try {
    Warnings told;  // when they were set
    node.settle(rate, told, this);
  } catch (const Refusal&) {
    return false;
  }
  *this = std::move(node);
  return true;
}

void Node::adapt(double rate, Warnings& warnings, const Node* settled) {
  if (uses(kFreq) && number(kFreq) > design::highestFrequency(rate))
    warnings.push_back(nyquistWarning("freq", number(kFreq), rate));
  try {
    settle(rate, warnings, settled);
  } catch (const Refusal& refusal) {
    warnings.push_back(fmt::format("at a rate of {:g}, {}; the last design is kept", rate, refusal.what()));
  }
}

std::vector<double> Node::exact(const Parameter& key, double rate) const {
  if (auto derived = widthNotHeld(*this, key, rate); !derived.empty()) return derived;
  std::vector<double> numbers = key.isList() ? list(key) : std::vector{number(key)};
  for (double& each : numbers) each = key.isFrequency() ? belowNyquist(each, rate) : each;
  return numbers;
}

protocol::Values Node::get(const Parameter& key, double rate) const {
  if (key == kType) return {std::string(type_->name())};
  switch (key.kind) {
    case ValueKind::Text: return {text(key)};
    case ValueKind::Word: return {std::string(key.words.at(static_cast<std::size_t>(number(key))).front())};
    case ValueKind::Integer:
    case ValueKind::Switch: return {static_cast<std::int32_t>(number(key))};
    case ValueKind::Number:
    case ValueKind::Edges:
    case ValueKind::Sections: break;
  }
  protocol::Values values;
  for (const double each : exact(key, rate)) values.emplace_back(static_cast<float>(each));
  if (values.empty()) values.emplace_back(std::string(kNone));
  return values;
}

protocol::Values Node::written(const Parameter& key) const {
  switch (key.kind) {
    case ValueKind::Text: return text(key).empty() ? protocol::Values() : protocol::Values{text(key)};
    case ValueKind::Edges:
    case ValueKind::Sections: return {list(key).begin(), list(key).end()};
    case ValueKind::Word: return get(key, kDefaultRate);
    case ValueKind::Switch: return {isOn(key)};
    case ValueKind::Number:
    case ValueKind::Integer: break;
  }
  return {number(key)};
}

std::vector<std::pair<const Parameter*, protocol::Values>> Node::saved() const {
  std::vector<std::pair<const Parameter*, protocol::Values>> settings;
  for (const Parameter* key : parameters()) {
    if (!has(*key) || followsFromHeldWidth(*this, *key)) continue;
    const bool isNumber = !key->isList() && key->kind != ValueKind::Text && *key != kType;
    if (isNumber && number(*key) == key->initial && !mattersAtItsDefault(*this, *key)) continue;
    if (protocol::Values values = written(*key); !values.empty()) settings.emplace_back(key, std::move(values));
  }
  // Setting a width ends a specification.
  std::stable_partition(settings.begin(), settings.end(),
                        [](const auto& setting) { return *setting.first != kSpec; });
  return settings;
}

}  // namespace iird::nodes
