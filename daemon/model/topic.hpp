#pragma once

#include <string>

#include "protocol/message.hpp"

namespace iird::model {

/// What can be subscribed to: "changes", "status", "midi", "meters", "meters:PATTERN" or "spectrum:NODE".
struct Topic {
  enum class Kind { Changes, Meters, Status, Spectrum, Midi };

  Kind kind = Kind::Changes;
  std::string nodes = "*";

  /// Throws a Refusal.
  static Topic parse(const protocol::Value& value);
  std::string text() const;

  bool operator==(const Topic&) const = default;
};

}  // namespace iird::model
