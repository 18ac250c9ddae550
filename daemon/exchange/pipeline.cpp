#include "exchange/pipeline.hpp"

#include <numeric>

#include "nodes/filter_keys.hpp"
#include "protocol/text.hpp"

namespace iird::exchange {

Pipeline::Pipeline(std::optional<int> channels, double rate)
    : isUniform_(!channels), inputs_(channels.value_or(1)), rate_(rate), names_{{"in", inputs_}, {"out", 0}} {
  if (inputs_ < 1 || inputs_ > kMaxChannels)
    refuse("it has {} channels, and iird takes 1 to {}", inputs_, kMaxChannels);
  for (int channel = 1; channel <= inputs_; ++channel) signals_.push_back({{{"in", channel, channel}, 1}});
}

std::vector<int> Pipeline::allChannels() const {
  std::vector<int> all(signals_.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::string Pipeline::freshName(std::string_view wanted) {
  constexpr std::size_t kLongest = 48;
  std::string base;
  for (const char letter : wanted.substr(0, kLongest)) {
    const bool isPlain =
        (letter >= '0' && letter <= '9') || ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z') || letter == '-';
    if (isPlain || (!base.empty() && base.back() != '_')) base += isPlain ? letter : '_';
  }
  if (base.empty() || base[0] <= '9') base = "filter" + base;
  std::string name = base;
  while (names_.contains(name)) name = fmt::format("{}-{}", base, 1 + ++repeats_[base]);
  return name;
}

/// Channels that run side by side from one node are one route.
void Pipeline::connect(const std::vector<Signal>& signals, const std::string& node) {
  const auto count = static_cast<int>(signals.size());
  const std::size_t first = routes_.size();
  for (int channel = 1; channel <= count; ++channel) {
    for (const auto& [from, gain] : signals[channel - 1]) {
      const double level = std::round(design::decibelsOf(std::abs(gain)) * 1e6) / 1e6 + 0.0;
      if (level < nodes::kLevel.lowest) continue;
      model::Route route{from, {node, channel, channel}, level, gain < 0};
      model::Route* last = routes_.size() > first ? &routes_.back() : nullptr;
      if (last == nullptr || last->from.node != from.node || last->from.last + 1 != from.first ||
          last->to.last + 1 != channel || last->level != level || last->invert != route.invert) {
        routes_.push_back(std::move(route));
      } else {
        ++last->from.last;
        ++last->to.last;
      }
    }
    if (routes_.size() > kMaxRoutes) refuse("a graph has at most {} routes", kMaxRoutes);
  }
  for (model::Route& route : std::span(routes_).subspan(first)) {
    if (route.from.first == 1 && route.from.last == names_.at(route.from.node)) route.from = {route.from.node};
    if (route.to.first == 1 && route.to.last == count) route.to = {node};
  }
}

void Pipeline::apply(std::string_view name, const Keys& keys, const std::vector<int>& channels) {
  if (names_.size() >= kMaxNodes + 2) refuse("a graph has at most {} nodes", kMaxNodes);
  nodes::Node node;
  nodes::Warnings warnings;
  std::string settings;
  for (const auto& [key, values] : keys) {
    node.set(nodes::parameterNamed(key), values, rate_, nodes::Range::Refuse, warnings);
    settings += model::writeSetting(nodes::parameterNamed(key), values) + '\n';
  }
  if (!warnings.empty()) {
    refuse("its frequency, read as {:g} Hz, is above the Nyquist limit at a rate of {:g}; see --rate",
           node.number(nodes::kFreq), rate_);
  }
  node.settle(rate_, warnings);
  std::vector<Signal> inputs;
  for (const int channel : std::set(channels.begin(), channels.end())) {
    if (channel < 0 || channel >= this->channels()) refuse("there are only {} channels here", this->channels());
    inputs.push_back(signals_[channel]);
  }
  if (inputs.empty()) return;
  const std::string own = freshName(name);
  connect(inputs, own);
  names_[own] = static_cast<int>(inputs.size());
  int lane = 0;
  for (const int channel : std::set(channels.begin(), channels.end())) {
    ++lane;
    signals_[channel] = {{{own, lane, lane}, 1}};
  }
  // A channel that is silent has no route to give the node its width.
  if (std::ranges::any_of(inputs, &Signal::empty)) settings += fmt::format("channels = {}\n", inputs.size());
  nodes_ += fmt::format("\n[nodes.{}]\n{}", own, settings);
}

void Pipeline::remix(const std::vector<Mix>& mixes) {
  if (mixes.empty() || std::ssize(mixes) > kMaxChannels)
    refuse("it has {} channels, and iird takes 1 to {}", mixes.size(), kMaxChannels);
  std::vector<Signal> next(mixes.size());
  for (std::size_t channel = 0; channel < mixes.size(); ++channel) {
    for (const auto& [source, share] : mixes[channel]) {
      if (source < 0 || source >= channels()) refuse("there are only {} channels here", channels());
      for (const auto& [from, gain] : signals_[source]) next[channel][from] += share * gain;
    }
    std::erase_if(next[channel], [](const auto& term) {
      return std::abs(term.second) < design::amplitudeOf(nodes::kLevel.lowest);
    });
    for (const auto& term : next[channel]) {
      if (!(std::abs(term.second) <= design::amplitudeOf(nodes::kLevel.highest) * 1.000001))
        refuse("a route's level is at most {} dB", nodes::kLevel.highest);
    }
  }
  signals_ = std::move(next);
  isRemixed_ = true;
}

void Pipeline::remark(std::string_view text) { remarks_ += fmt::format("# {}\n", protocol::printable(text, 500)); }

std::string Pipeline::finish(const std::string& comment, int outputs, bool statesRate) {
  connect({signals_.begin(), signals_.begin() + outputs}, "out");
  std::string text =
      fmt::format("# {}\n{}version = {}\n", protocol::printable(comment), remarks_, model::kConfigVersion);
  if (!isUniform_ || statesRate || dithers_) text += "\n[audio]\n";
  if (dithers_) text += "dither = true\n";
  if (statesRate) text += fmt::format("rate = {:g}  # some of the filters are right at this rate alone\n", rate_);
  if (!isUniform_) text += fmt::format("inputs = {}\noutputs = {}\n", inputs_, outputs);
  text += nodes_ + "\n[graph]\nroutes = [\n";
  for (const model::Route& route : routes_) text += fmt::format("  {},\n", model::writeRoute(route));
  text += "]\n";
  model::parseConfig(text, "the result", {.rate = rate_});  // for the limits of a graph as a whole
  return text;
}

Keys gainStep(double level, bool invert, bool mute) {
  Keys keys{{"type", {"mix"}}, {"level", {std::max(level, nodes::kLevel.lowest)}}};
  if (invert) keys.push_back({"invert", {true}});
  if (mute) keys.push_back({"mute", {true}});
  return keys;
}

Keys biquadStep(std::vector<double> numerator, std::vector<double> denominator) {
  if (std::max(numerator.size(), denominator.size()) > 3)
    refuse("iird takes coefficients up to order 2; give this filter as several of those");
  numerator.resize(3);
  denominator.resize(3);
  protocol::Values row(numerator.begin(), numerator.end());
  row.insert(row.end(), denominator.begin(), denominator.end());
  return {{"type", {"sos"}}, {"sos", row}};
}

}  // namespace iird::exchange
