// What a node's parameters amount to. Setting and reading them is in node_access.cpp.
#include "model/node.hpp"

#include "design/designer.hpp"
#include "design/refusal.hpp"
#include "design/response.hpp"
#include "design/transform.hpp"

namespace iird::model {
namespace {

engine::Kind kindOf(NodeType type) {
  using engine::Kind;
  switch (type) {
    case NodeType::Mix: return Kind::Wire;
    case NodeType::Delay: return Kind::Delay;
    case NodeType::Noise: return Kind::Noise;
    case NodeType::Pink: return Kind::Pink;
    case NodeType::Sine: return Kind::Sine;
    case NodeType::Impulse: return Kind::Impulse;
    case NodeType::File: return Kind::File;
    case NodeType::Input: return Kind::Input;
    case NodeType::Output: return Kind::Output;
    default: return Kind::Filter;
  }
}

double belowNyquist(double frequency, double rate) { return std::min(frequency, design::highestFrequency(rate)); }

void warnOfSampling(const design::Filter& filter, const std::optional<design::Specification>& mask,
                    Warnings& warnings) {
  if (const auto warning = design::aliasingWarning(filter)) warnings.push_back(*warning);
  if (!mask || filter.shape.method == design::Method::Bilinear) return;
  const auto [ripple, attenuation] = design::achievedBy(design::sectionsOf(filter), design::Joining::Parallel,
                                                        filter.shape.type, *mask, filter.rate);
  if (ripple > filter.tuning.ripple + 0.05 || attenuation < filter.tuning.attenuation - 0.5) {
    warnings.push_back(
        fmt::format("with this method aliasing leaves a ripple of {:.2f} dB and an attenuation of {:.1f} dB, short "
                    "of the specification",
                    ripple, attenuation));
  }
}

}  // namespace

Node::Node(NodeType type) {
  for (const Parameter& row : parameters()) at(row.key) = row.initial;
  at(Key::Type) = static_cast<double>(type);
}

bool Node::uses(Key key) const {
  const NodeType own = type();
  const bool prototype = own <= NodeType::Bandstop;
  const bool designed = own < NodeType::Sos;
  const bool specified = prototype && number(Key::Spec) != 0;
  const bool shelf = own == NodeType::Lowshelf || own == NodeType::Highshelf;
  switch (key) {
    case Key::Family:
    case Key::Order:
    case Key::Pass:
    case Key::Stop:
    case Key::Spec:
    case Key::Norm:
    case Key::Method: return prototype;
    case Key::Freq: return designed || own == NodeType::Sine;
    case Key::Q: return designed && own > NodeType::Highpass;
    case Key::Band:
    case Key::Bandwidth: return designed && own > NodeType::Highpass && !shelf;
    case Key::Ripple: return specified || (prototype && design::usesRipple(word<design::Family>(Key::Family)));
    case Key::Attenuation:
      return specified || (prototype && design::usesAttenuation(word<design::Family>(Key::Family)));
    case Key::Gain: return own == NodeType::Peak || shelf;
    case Key::Sos: return own == NodeType::Sos;
    case Key::Delay: return own == NodeType::Delay;
    case Key::Interval: return own == NodeType::Impulse;
    case Key::File:
    case Key::Loop: return own == NodeType::File;
    default: return has(own, key);
  }
}

int Node::sections() const {
  if (type() == NodeType::Sos) return static_cast<int>(sos_.size() / 6);
  if (!uses(Key::Order)) return isFilter(type()) ? 1 : 0;
  const auto order = static_cast<int>(number(Key::Order));
  return design::isBand(word<design::Type>(Key::Type)) ? order : (order + 1) / 2;
}

design::Filter Node::filter(double rate) const {
  design::Filter filter{
      {isFilter(type()) ? word<design::Type>(Key::Type) : design::Type::Sos, word<design::Family>(Key::Family),
       static_cast<int>(number(Key::Order)), word<design::Norm>(Key::Norm), word<design::Method>(Key::Method)},
      {belowNyquist(number(Key::Freq), rate), number(Key::Bandwidth), number(Key::Ripple), number(Key::Attenuation),
       number(Key::Gain)},
      rate};
  if (width_ == Key::Q) {
    const double ratio = filter.tuning.frequency / number(Key::Q);
    filter.tuning.bandwidth = design::warpsWidth(filter.shape) ? design::widthFromQ(ratio, rate) : ratio;
  }
  for (auto row = sos_.begin(); type() == NodeType::Sos && row != sos_.end(); row += 6) {
    std::copy_n(row, 6, filter.shape.biquads.emplace_back().begin());
  }
  return design::withoutUnused(std::move(filter));
}

std::optional<design::Specification> Node::specification(double rate) const {
  if (number(Key::Spec) == 0 || !uses(Key::Spec)) return std::nullopt;
  design::Specification held = specification_;
  for (auto* edges : {&held.pass, &held.stop}) {
    for (double& edge : *edges) edge = belowNyquist(edge, rate);
  }
  return held;
}

void Node::derive(double rate) {
  if (width_ == Key::Band) {
    const double upper = belowNyquist(band_[1], rate);
    const double lower = std::min(band_[0], upper - design::kLowestBandwidth);
    at(Key::Freq) =
        std::max(design::bandCentre(lower, upper, rate, filter(rate).shape.method), design::kLowestFrequency);
    at(Key::Bandwidth) = std::max(upper - lower, design::kLowestBandwidth);
  }
  if (const auto mask = specification(rate)) {
    design::Filter fitted = filter(rate);
    design::fit(fitted, *mask);
    at(Key::Order) = fitted.shape.order;
    at(Key::Freq) = std::max(fitted.tuning.frequency, design::kLowestFrequency);
    if (design::isBand(fitted.shape.type)) {
      at(Key::Bandwidth) = std::max(fitted.tuning.bandwidth, design::kLowestBandwidth);
      width_ = Key::Bandwidth;
    }
    if (width_ == Key::Band) width_ = Key::Bandwidth;
  }
}

void Node::settle(double rate, Warnings& warnings, const Node* settled) {
  derive(rate);
  if (type() == NodeType::File && file_.empty()) refuse("a node of type file needs the parameter 'file'");
  if (type() == NodeType::Sos && sos_.empty())
    refuse("a node of type sos needs the parameter 'sos': rows of b0 b1 b2 a0 a1 a2");
  if (!isFilter(type())) return;
  const design::Filter designed = filter(rate);
  if (settled != nullptr && settled->type() == type() && settled->filter(rate) == designed &&
      settled->specification(rate) == specification(rate))
    return;
  design::checkRealisable(designed);
  warnOfSampling(designed, specification(rate), warnings);
}

void checkDescription(const std::vector<Key>& keys) {
  const auto given = [&](Key key) { return std::ranges::find(keys, key) != keys.end(); };
  if (given(Key::Spec) || (!given(Key::Pass) && !given(Key::Stop))) return;
  if (!given(Key::Pass) || !given(Key::Stop)) refuse("a specification needs both pass and stop");
  for (const Key key : {Key::Order, Key::Freq, Key::Band, Key::Bandwidth, Key::Q}) {
    if (given(key)) refuse("{} follows from pass and stop; give either it or them", parameter(key).name());
  }
}

void Node::adapt(double rate, Warnings& warnings, const Node* settled) {
  if (uses(Key::Freq) && number(Key::Freq) > design::highestFrequency(rate))
    warnings.push_back(nyquistWarning("freq", number(Key::Freq), rate));
  try {
    settle(rate, warnings, settled);
  } catch (const Refusal& refusal) {
    warnings.push_back(fmt::format("at a rate of {:g}, {}; the last design is kept", rate, refusal.what()));
  }
}

engine::Settings Node::settings(double rate) const {
  engine::Layout layout{.kind = kindOf(type())};
  if (isFilter(type())) layout.shape = filter(rate).shape;
  if (type() == NodeType::Delay) layout.milliseconds = std::round(number(Key::Delay) * rate / 1000) * 1000 / rate;
  if (type() == NodeType::Impulse)
    layout = {.kind = layout.kind, .milliseconds = number(Key::Interval), .take = take_};
  if (type() == NodeType::File)
    layout = {.kind = layout.kind, .file = file_, .loop = number(Key::Loop) != 0, .take = take_};
  return {.layout = std::move(layout),
          .frequency = belowNyquist(number(Key::Freq), rate),
          .width = number(width_ == Key::Q ? Key::Q : Key::Bandwidth),
          .widthIsQ = width_ == Key::Q,
          .ripple = number(Key::Ripple),
          .attenuation = number(Key::Attenuation),
          .gain = number(Key::Gain),
          .level = number(Key::Level),
          .mute = number(Key::Mute) != 0,
          .invert = number(Key::Invert) != 0,
          .bypass = number(Key::Bypass) != 0};
}

}  // namespace iird::model
