#pragma once

#include "design/specification.hpp"
#include "nodes/filter_keys.hpp"

// Where a filter lies can be said in several ways: by freq with q, bandwidth, octaves or slope, by band, or by a
// specification (pass and stop), which also gives the order. Whichever was set last is held, and the others follow
// from it. These are the only parameters that depend on one another, and every node keeps them, whatever its type.

namespace iird::nodes {

inline double belowNyquist(double frequency, double rate) {
  return std::min(frequency, design::highestFrequency(rate));
}

/// These store a value of any parameter, and update the held width and `spec` to suit. They throw a Refusal.
void setNumber(Node& node, const Parameter& key, double number, double rate);
void setList(Node& node, const Parameter& key, std::vector<double> numbers, double rate);

/// Works out what follows from a band or a specification. Throws a Refusal if that cannot be met.
void derivePlacement(Node& node, double rate);

/// `octaves` and `slope` can always be read, but count as in use only while they are held.
bool isIdleMeasure(const Node& node, const Parameter& key);

/// The q of a node that holds q or a slope.
std::optional<double> heldQ(const Node& node);

/// The filter that the node's keys describe. For a node that is no designed filter it has type Sos and no biquads.
design::Filter placedFilter(const Node& node, double rate);
/// The specification in force, with its edges held below Nyquist.
std::optional<design::Specification> specificationOf(const Node& node, double rate);
bool isHalfSpecified(const Node& node);
/// Whether the specification gives this parameter, and these values are what it has given.
bool echoesSpecification(const Node& node, const Parameter& key, Arguments values, double rate);

/// These keys, and those that must go with them if they are to be taken over into this node.
Keys withCoupledKeys(Keys keys, const Node& node);

bool isWidth(const Parameter& key);
/// The value of a width that follows from the one held. Empty for any other key.
std::vector<double> widthNotHeld(const Node& node, const Parameter& key, double rate);

// For saving a node.
bool followsFromHeldWidth(const Node& node, const Parameter& key);
/// Whether merely setting the key says something: which width is held, or whether a specification counts.
bool mattersAtItsDefault(const Node& node, const Parameter& key);

/// Throws a Refusal if these keys, given at once in a file or on a command line, are half a specification, or
/// are a specification and also what it would derive.
void checkDescription(const std::vector<const Parameter*>& keys);

}  // namespace iird::nodes
