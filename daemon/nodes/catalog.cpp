#include "nodes/catalog.hpp"

#include <set>

#include "design/refusal.hpp"
#include "nodes/common_keys.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::nodes {
namespace {

/// An aliased slider without a range stops at `allpass`: the next types need keys of their own, or take no input.
Parameter typeRow{.names = {"type"},
                  .kind = ValueKind::Word,
                  .usual = {{0, 8}},
                  .motion = crossfades(),
                  .meaning = "what the node is"};

std::vector<const NodeType*>& registered() {
  static std::vector<const NodeType*> all;
  return all;
}

void checkDistinct(const Spellings& names, std::set<std::string_view>& taken) {
  for (const std::string_view name : names) {
    if (!taken.insert(name).second) throw std::logic_error(fmt::format("the name '{}' is defined twice", name));
  }
}

struct Catalog {
  Catalog() : types(registered()) {
    std::ranges::sort(types, {}, [](const NodeType* type) { return std::pair(type->place, type->name()); });
    std::set<std::string_view> typeNames;
    add(typeRow);
    for (const NodeType* type : types) {
      checkDistinct(type->names, typeNames);
      typeRow.words.push_back(type->names);
      for (const Parameter* key : type->keys) {
        if (key->clock() == nullptr) throw std::logic_error(fmt::format("'{}' has no motion", key->name()));
        add(*key);
      }
    }
    for (const Parameter* key : kCommonKeys) add(*key);
  }

  void add(const Parameter& key) {
    if (std::ranges::find(parameters, &key) != parameters.end()) return;
    checkDistinct(key.names, keyNames);
    parameters.push_back(&key);
    if (key.motion.glide && key.clock() == &key) gliding.push_back(&key);
  }

  std::vector<const NodeType*> types;
  std::vector<const Parameter*> parameters;
  std::vector<const Parameter*> gliding;
  std::set<std::string_view> keyNames;
};

const Catalog& catalog() {
  static const Catalog kCatalog;
  return kCatalog;
}

}  // namespace

constinit const Parameter& kType = typeRow;

Registration::Registration(NodeType described) : type(std::move(described)) { registered().push_back(&type); }

std::span<const NodeType* const> types() { return catalog().types; }
std::span<const Parameter* const> parameters() { return catalog().parameters; }
std::span<const Parameter* const> glidingParameters() { return catalog().gliding; }

const NodeType& inputType() {
  static const NodeType kInput{.names = {"in"}, .ports = Ports::DeviceInput};
  return kInput;
}

const NodeType& outputType() {
  static const NodeType kOutput{.names = {"out"}, .ports = Ports::DeviceOutput, .response = flatResponse};
  return kOutput;
}

const Parameter* findParameter(std::string_view name) {
  const std::string lower = protocol::lowercase(name);
  for (const Parameter* row : parameters()) {
    if (std::ranges::find(row->names, lower) != row->names.end()) return row;
  }
  return nullptr;
}

const Parameter& parameterNamed(std::string_view name) {
  if (const Parameter* row = findParameter(name)) return *row;
  Spellings names;
  for (const Parameter* row : parameters()) names.push_back(row->name());
  refuse("unknown parameter {}{}", protocol::quote(name), protocol::suggestion(name, names));
}

}  // namespace iird::nodes
