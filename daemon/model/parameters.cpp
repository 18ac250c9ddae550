#include "model/parameters.hpp"

#include "design/refusal.hpp"
#include "model/limits.hpp"
#include "protocol/spelling.hpp"
#include "protocol/text.hpp"

namespace iird::model {
namespace {

std::vector<Parameter> makeTable() {
  using enum ValueKind;
  using namespace engine;
  constexpr double kLow = design::kLowestFrequency;
  constexpr double kHigh = design::highestFrequency(kHighestRate);
  // clang-format off
  return {
    {Key::Type, {"type"}, Word, "", 0, 0, 0, kLayout, "what the node is",
     {{"lowpass"}, {"highpass"}, {"bandpass"}, {"bandstop", "bandreject"}, {"peak"}, {"lowshelf"}, {"highshelf"},
      {"notch"}, {"allpass"}, {"sos"}, {"mix"}, {"delay"}, {"noise"}, {"pink"}, {"sine"}, {"impulse"}, {"file"}}},
    {Key::Family, {"family"}, Word, "", 0, 0, 0, kLayout, "the analog prototype of a low-, high- or band filter",
     {{"butterworth", "butter"}, {"chebyshev", "cheby1"}, {"inverse-chebyshev", "cheby2"},
      {"elliptic", "ellip", "cauer"}, {"bessel"}, {"linkwitz-riley"}}},
    {Key::Pass, {"pass"}, Edges, "Hz", kLow, kHigh, 0, kFrequency, "one or two pass edges of a specification"},
    {Key::Stop, {"stop"}, Edges, "Hz", kLow, kHigh, 0, kFrequency, "one or two stop edges of a specification"},
    {Key::Order, {"order"}, Integer, "", 1, design::kMaxOrder, 2, kLayout,
     "the prototype's order; band types have twice as many poles"},
    {Key::Freq, {"freq"}, Number, "Hz", kLow, kHigh, 1000, kFrequency, "cutoff, centre, or a sine's pitch"},
    {Key::Band, {"band"}, Edges, "Hz", kLow, kHigh, 0, kWidth, "two edges: another way to set freq and bandwidth"},
    {Key::Bandwidth, {"bandwidth"}, Number, "Hz", design::kLowestBandwidth, kHigh, 1000, kWidth,
     "distance between the edges; held while freq moves if set after q"},
    {Key::Q, {"q"}, Number, "", 0.01, 10000, 1, kWidth,
     "freq / bandwidth; held while freq moves if set after bandwidth"},
    {Key::Spec, {"spec"}, Switch, "", 0, 1, 0, kFrequency, "whether order, freq and width follow pass and stop"},
    {Key::Ripple, {"ripple"}, Number, "dB", 0.0001, 40, 1, kRipple, "largest loss in the pass band"},
    {Key::Attenuation, {"attenuation"}, Number, "dB", 1, 200, 60, kAttenuation, "least loss in the stop band"},
    {Key::Norm, {"norm"}, Word, "", 0, 0, 0, kLayout, "what freq marks",
     {{"textbook"}, {"3db"}, {"delay"}, {"phase"}}},
    {Key::Method, {"method"}, Word, "", 0, 0, 0, kLayout, "how the analog filter is made digital",
     {{"bilinear"}, {"impulse"}, {"step"}}},
    {Key::Gain, {"gain"}, Number, "dB", -60, 60, 0, kGain, "boost or cut of a peak or shelf"},
    {Key::Sos, {"sos", "sections"}, Sections, "", -1e15, 1e15, 0, kLayout, "up to 32 rows of b0 b1 b2 a0 a1 a2"},
    {Key::Delay, {"delay", "ms"}, Number, "ms", 0, kLongestDelayMs, 0, kLayout,
     "a delay's length, rounded to a sample"},
    {Key::Interval, {"interval"}, Number, "ms", 0, kLongestGlideMs, 0, kLayout, "time between impulses; 0 gives one"},
    {Key::File, {"file", "path"}, Text, "", 0, 0, 0, kLayout, "a sound file in the media folder"},
    {Key::Loop, {"loop"}, Switch, "", 0, 1, 0, kLayout, "whether the file repeats"},
    {Key::Level, {"level"}, Number, "dB", -200, 60, 0, kLevel, "the node's output level"},
    {Key::Mute, {"mute"}, Switch, "", 0, 1, 0, kMute, "silences the node"},
    {Key::Bypass, {"bypass"}, Switch, "", 0, 1, 0, kBypass, "passes the input on; level, mute and invert still act"},
    {Key::Invert, {"invert"}, Switch, "", 0, 1, 0, kInvert, "reverses the polarity"},
    {Key::Glide, {"glide"}, Number, "ms", 0, kLongestGlideMs, 20, std::nullopt,
     "time of a change that gives none; 0 jumps"},
    {Key::Channels, {"channels"}, Integer, "", 0, kMaxChannels, 0, kLayout, "the node's width; 0 follows its routes"},
  };
  // clang-format on
}

}  // namespace

std::span<const Parameter> parameters() {
  static const std::vector<Parameter> kTable = makeTable();
  return kTable;
}

const Parameter& parameter(Key key) { return parameters()[static_cast<std::size_t>(key)]; }

const Parameter* findParameter(std::string_view name) {
  const std::string lower = protocol::lowercase(name);
  for (const Parameter& row : parameters()) {
    if (std::ranges::find(row.names, lower) != row.names.end()) return &row;
  }
  return nullptr;
}

const Parameter& parameterNamed(std::string_view name) {
  if (const Parameter* row = findParameter(name)) return *row;
  Spellings names;
  for (const Parameter& row : parameters()) names.push_back(row.name());
  refuse("unknown parameter {}{}", protocol::quote(name), protocol::suggestion(name, names));
}

protocol::Unit Parameter::typedUnit() const {
  using protocol::Unit;
  if (key == Key::Delay) return Unit::Delay;
  return unit == "Hz"   ? Unit::Hertz
         : unit == "dB" ? Unit::Decibels
         : unit == "ms" ? Unit::Milliseconds
                        : Unit::None;
}

bool has(NodeType type, Key key) {
  return !isPort(type) || key == Key::Level || key == Key::Mute || key == Key::Invert || key == Key::Glide;
}

}  // namespace iird::model
