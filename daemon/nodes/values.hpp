#pragma once

#include <span>

#include "nodes/parameter.hpp"
#include "protocol/message.hpp"

// From what a user wrote or sent to what a parameter holds. Each function throws a Refusal that names the cause.

namespace iird::nodes {

using Arguments = std::span<const protocol::Value>;
using Warnings = std::vector<std::string>;

/// What happens to a finite value outside its range.
enum class Range {
  Clamp,   ///< live control: a fader thrown to its end lands at the end, with a warning
  Refuse,  ///< files and the command line
};

/// Text may have a unit that suits. Minus infinity decibels is taken as `lowest`, or else as the lowest level.
double finiteNumber(std::string_view what, const protocol::Value& value, protocol::Unit unit = protocol::Unit::None,
                    std::optional<double> lowest = {});
double wholeNumber(std::string_view what, const protocol::Value& value, protocol::Unit unit = protocol::Unit::None);
bool switchValue(std::string_view what, const protocol::Value& value);

/// Whether a button has been pressed: it sends 1 and then 0, or no argument, or OSC's impulse or nil.
bool isPress(std::string_view what, Arguments arguments);

/// Joins each number to a unit that follows it, as in `2.2 kHz` from a score or from Pd. If `amongKeys`, an `ms`
/// with a value after it is the parameter of that name.
protocol::Values withUnitsJoined(Arguments arguments, bool amongKeys);

/// The numbers of a list that has been typed as text, as in "300 Hz, 3.4 kHz".
protocol::Values itemsOfList(Arguments arguments);

/// What each of a parameter's words stands for.
template <typename Meaning>
using Choices = std::vector<std::pair<Meaning, Spellings>>;

template <typename Meaning>
std::vector<Spellings> wordsOf(const Choices<Meaning>& choices) {
  std::vector<Spellings> words;
  for (const auto& choice : choices) words.push_back(choice.second);
  return words;
}

/// The position of a word among `words`, in any case.
std::size_t wordIndex(std::string_view what, const protocol::Value& value, const std::vector<Spellings>& words);

double withinBounds(std::string_view what, double value, Bounds bounds, Range range, Warnings& warnings);

std::string nyquistWarning(std::string_view what, double frequency, double rate);

/// The time of a change, clamped.
double glideTime(const protocol::Value& value, Warnings& warnings);

}  // namespace iird::nodes
