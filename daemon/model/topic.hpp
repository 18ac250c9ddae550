#pragma once

#include <string>

#include "protocol/message.hpp"

namespace iird::model {

/// What can be subscribed to: "changes", "status", "meters", "meters:PATTERN" or "spectrum:NODE".
struct Topic {
  enum class Kind { Changes, Meters, Status, Spectrum };

  Kind kind = Kind::Changes;
  std::string nodes = "*";

  /// Throws a Refusal.
  static Topic parse(const protocol::Value& value);

  bool operator==(const Topic&) const = default;
};

}  // namespace iird::model
