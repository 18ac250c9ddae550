#include "nodes/parameter.hpp"

#include <cmath>
#include <stdexcept>

#include "nodes/catalog.hpp"

namespace iird::nodes {
namespace {

// Counted up while the program's constants are made, and fixed from then on.
constinit int tuningGlides = 0;
constinit std::size_t parametersMade = 0;

}  // namespace

engine::GlideId newTuningGlide() {
  if (tuningGlides == engine::Glides::kMost) throw std::logic_error("too many parameters glide");
  return {engine::Effect::Tuning, tuningGlides++};
}

int tuningGlideCount() { return tuningGlides; }

std::size_t newParameterIndex() {
  if (parametersMade == kMaxParameters) throw std::logic_error("there are too many parameters");
  return parametersMade++;
}

std::size_t parameterCount() { return parametersMade; }

Motion glides(std::array<double, 2> offAndOn) { return {.glide = newTuningGlide(), .offAndOn = offAndOn}; }

Motion glidesInPlaceOf(const Parameter* other, decltype(Motion::takeOver) takeOver) {
  return {.timedWith = other, .glide = newTuningGlide(), .takeOver = takeOver};
}

Motion moves(engine::GlideId gain, std::array<double, 2> offAndOn) { return {.glide = gain, .offAndOn = offAndOn}; }
Motion crossfades() { return {.timedWith = &kType}; }
Motion actsThrough(const Parameter& other) { return {.timedWith = &other}; }

std::string_view Parameter::unitName() const {
  switch (unit) {
    case Unit::Hertz: return "Hz";
    case Unit::Decibels: return "dB";
    case Unit::Milliseconds:
    case Unit::Delay: return "ms";
    case Unit::Seconds: return "s";
    case Unit::None: break;
  }
  return "";
}

Spellings Parameter::wordNames() const {
  Spellings first;
  for (const Spellings& word : words) first.push_back(word.front());
  return first;
}

std::array<double, 2> Parameter::usualRange() const {
  if (usual) return *usual;
  if (kind == ValueKind::Word) return {0, static_cast<double>(words.size() - 1)};
  return isFrequency() ? std::array{20.0, 20000.0} : std::array{lowest, highest};
}

double Parameter::between(double from, double to, double share) const {
  return logarithmic && share != 1 ? from * std::pow(to / from, share) : std::lerp(from, to, share);
}

engine::Target Parameter::targetFor(double value) const {
  if (kind == ValueKind::Switch) value = motion.offAndOn[value != 0 ? 1 : 0];
  return {motion.glide.value(), logarithmic ? std::log(value) : value, motion.takeOver};
}

double Parameter::valueIn(engine::GlideValues values) const {
  const double position = values[motion.glide->index];
  return logarithmic ? std::exp(position) : position;
}

}  // namespace iird::nodes
