#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

// The one reader of numbers as people type them, for configs, scores, command lines, OSC strings and the page.

namespace iird::protocol {

/// What a bare number means, and so which units suit it.
enum class Unit {
  None,
  Hertz,         ///< also 2k, 2.2 kHz and A4
  Decibels,      ///< also -6dB and -inf
  Milliseconds,  ///< also 2s and 10min
  Seconds,
  Delay,  ///< milliseconds, or a distance such as 3.4m
};

/// Its text goes on from "NAME needs ".
class BadQuantity : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The number in `unit`. It is finite, but for decibels of minus infinity. Throws a BadQuantity for a unit that
/// does not suit, and for anything that could be read in two ways.
double parseQuantity(std::string_view text, Unit unit);

/// Whether this word is a unit of any kind, which may have been parted from its number by a space.
bool isUnitWord(std::string_view word);

/// Words of a command line, with each unit that stands alone put back on the word before it.
std::vector<std::string> withUnitsAttached(std::span<const std::string> words);

}  // namespace iird::protocol
