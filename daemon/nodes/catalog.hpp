#pragma once

#include <span>

#include "nodes/node_type.hpp"

// Every node type and every parameter that the program was linked with.

namespace iird::nodes {

/// A constant of this class, anywhere in the program, adds a type. Nothing here may be asked before main().
class Registration {
 public:
  explicit Registration(NodeType described);
  Registration(const Registration&) = delete;
  Registration& operator=(const Registration&) = delete;

  const NodeType type;
};

/// The types that can be asked for, in the order of kType's words. `in` and `out` are not among them.
std::span<const NodeType* const> types();
const NodeType& inputType();
const NodeType& outputType();

/// Its clock is that of the whole layout.
extern const Parameter& kType;

/// In the order in which they are listed, answered and saved: the type, the types' keys, and the common ones.
std::span<const Parameter* const> parameters();
/// Those with a clock and a glide of their own, in the same order.
std::span<const Parameter* const> glidingParameters();

/// Looks a name up in any case. The second throws a Refusal with the nearest spelling.
const Parameter* findParameter(std::string_view name);
const Parameter& parameterNamed(std::string_view name);

}  // namespace iird::nodes
