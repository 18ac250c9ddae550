#pragma once

#include "control/progress/long_glides.hpp"

namespace iird::control {

using Line = LongGlides::Line;

/// The lines of one kind of value.
template <typename Key>
struct Lines {
  std::map<Key, Line>& longOnes;
  std::map<Key, Line>& shortOnes;

  /// `resting` is where the value is if it has no line.
  double take(const Key& key, double resting, double now) const {
    auto line = longOnes.extract(key);
    if (line.empty()) line = shortOnes.extract(key);
    return line.empty() ? resting : line.mapped().at(now);
  }

  void setOff(const Key& key, double resting, double to, double now, double milliseconds) const {
    const Line line{take(key, resting, now), to, now, now + milliseconds / 1000};
    if (line.end > now) (milliseconds > LongGlides::kShortMs ? longOnes : shortOnes)[key] = line;
  }

  /// Holds a value where it is, for as long as what it leads to is still heard.
  void holdUntil(const Key& key, double resting, double now, double end) const {
    const double held = take(key, resting, now);
    setOff(key, held, held, now, 1000 * (end - now));
  }
};

/// Ends it within this time.
inline void hurry(Line& line, double now, double milliseconds) {
  const double end = now + std::max(milliseconds, 1e-3) / 1000;
  if (line.end > end) line = {line.at(now), line.to, now, end};
}

}  // namespace iird::control
