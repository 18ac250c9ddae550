#include "model/signal_path.hpp"

#include "model/digraph.hpp"

namespace iird::model {
namespace {

using design::Complex;

/// The graph with each channel of each node as a place of its own.
struct ChannelGraph {
  explicit ChannelGraph(const Topology& topology) {
    for (const Topology::Node& node : topology.nodes) firsts.push_back(firsts.back() + node.width);
    inputs.resize(firsts.back());
    for (const Topology::Route& route : topology.routes) {
      forEachConnection(route.fromSpan, route.toSpan, [&](int from, int to) {
        inputs[firsts[route.to] + to].emplace_back(firsts[route.from] + from, route.gain);
      });
    }
  }

  std::vector<bool> leadingTo(std::size_t place) const {
    std::vector<bool> leads(inputs.size());
    for (std::vector<std::size_t> pending{place}; !pending.empty();) {
      place = pending.back();
      pending.pop_back();
      if (leads[place]) continue;
      leads[place] = true;
      for (const auto& input : inputs[place]) pending.push_back(input.first);
    }
    return leads;
  }

  std::vector<std::size_t> firsts{0};  ///< of each node
  std::vector<std::vector<std::pair<std::size_t, double>>> inputs;
};

std::size_t placeOf(const Graph& graph, const Topology& topology, const ChannelGraph& channels,
                    const Endpoint& end) {
  graph.node(end.node);
  if (end.first != end.last) refuse("a path joins single channels, such as {}:{}", end.node, end.first);
  const auto node = std::ranges::find(topology.nodes, end.node, &Topology::Node::name);
  const int channel = std::max(end.first, 1);
  if (channel > node->width) refuse("{} has {} channel{}", end.node, node->width, node->width == 1 ? "" : "s");
  return channels.firsts[node - topology.nodes.begin()] + channel - 1;
}

double latencyOf(const Node& node, double rate) {
  return node.isOn(kBypass) && !node.type().isLimiter() ? 0 : node.type().latency(node, rate);
}

}  // namespace

SignalPath::Stage SignalPath::stageOf(const Node& node, double rate) {
  Stage stage{
      .gain = node.isOn(kMute) ? 0 : design::amplitudeOf(node.number(kLevel)) * (node.isOn(kInvert) ? -1 : 1),
      .frames = latencyOf(node, rate)};
  if (node.isOn(kBypass) || node.type().ports != Ports::Through) return stage;
  if (!node.type().response)
    refuse("a node of type {} is not linear, so a path through it has no response", node.type().name());
  const design::Sections sections = node.type().response(node, rate);
  stage.sections.assign(sections.begin(), sections.end());
  if (!node.type().filter) stage.fractionMs = design::responseAt(sections, 1, rate).delay;
  return stage;
}

SignalPath::SignalPath(const Graph& graph, const Topology& topology, double rate, const Endpoint& from,
                       const Endpoint& to, const Moved& moved)
    : rate_(rate) {
  const ChannelGraph channels(topology);
  const std::size_t start = placeOf(graph, topology, channels, from);
  const std::vector<bool> leadsThere = channels.leadingTo(placeOf(graph, topology, channels, to));
  std::vector<std::optional<std::size_t>> stepOf(leadsThere.size());
  for (const std::size_t node : runningOrder(topology)) {
    const std::size_t stage = stages_.size();
    for (std::size_t place = channels.firsts[node]; place < channels.firsts[node + 1]; ++place) {
      if (!leadsThere[place]) continue;
      Step step{stage};
      for (const auto& [input, gain] : channels.inputs[place]) {
        if (stepOf[input]) step.inputs.emplace_back(*stepOf[input], gain);
      }
      if (step.inputs.empty() && place != start) continue;
      if (stages_.size() == stage) {
        const std::string& name = topology.nodes[node].name;
        stages_.push_back(stageOf(moved ? moved(name, graph.node(name)) : graph.node(name), rate));
        size_ += stages_.back().sections.size();
      }
      size_ += 1 + step.inputs.size();
      stepOf[place] = steps_.size();
      steps_.push_back(std::move(step));
    }
  }
}

std::array<double, 2> SignalPath::latency() const {
  std::vector<std::array<double, 2>> ranges;
  for (const Step& step : steps_) {
    std::array<double, 2> range{step.inputs.empty() ? 0 : HUGE_VAL, 0};
    for (const auto& input : step.inputs)
      range = {std::min(range[0], ranges[input.first][0]), std::max(range[1], ranges[input.first][1])};
    const double own = stages_[step.stage].frames * 1000 / rate_ + stages_[step.stage].fractionMs;
    ranges.push_back({range[0] + own, range[1] + own});
  }
  return ranges.empty() ? std::array<double, 2>() : ranges.back();
}

Complex SignalPath::responseAt(double frequency) const {
  const double radians = 2 * design::kPi * frequency / rate_;
  const Complex s(0, std::tan(radians / 2));
  std::vector<Complex> gains;
  for (const Stage& stage : stages_) {
    Complex& gain = gains.emplace_back(stage.gain * std::polar(1.0, -radians * stage.frames));
    for (const design::Section& section : stage.sections) gain *= section.at(s);
  }
  std::vector<Complex> signals;
  for (const Step& step : steps_) {
    Complex sum = step.inputs.empty() ? 1 : 0;
    for (const auto& [input, gain] : step.inputs) sum += gain * signals[input];
    signals.push_back(sum * gains[step.stage]);
  }
  return signals.empty() ? 0 : signals.back();
}

design::ResponsePoint SignalPath::at(double frequency) const {
  constexpr double kStep = 1e-7;
  const Complex here = responseAt(frequency);
  if (!std::isfinite(std::norm(here))) return {frequency, -design::decibelsOf(0), 0, 0};
  const double turn = std::arg(responseAt(frequency * (1 - kStep)) * std::conj(here));
  return {frequency, design::decibelsOf(std::abs(here)), std::arg(here) * 180 / design::kPi,
          1000 * turn / (2 * design::kPi * frequency * kStep)};
}

Warnings branchesOutOfStep(const Graph& graph, const Format& format) {
  /// Of the ways from a node's input to `out`, in frames.
  struct Onward {
    double mostOfLimiters = 0;
    double leastInAll = HUGE_VAL;
    bool isWarnedOf = false;
  };
  const Topology topology = resolve(graph, format);
  std::vector<std::vector<std::size_t>> successors(topology.nodes.size());
  for (const Topology::Route& route : topology.routes) successors[route.from].push_back(route.to);
  std::vector<Onward> onward(topology.nodes.size());
  Warnings warnings;
  const std::vector<std::size_t> order = runningOrder(topology);
  for (auto index = order.rbegin(); index != order.rend(); ++index) {
    const std::string& name = topology.nodes[*index].name;
    Onward& own = onward[*index];
    if (name == "out") own.leastInAll = 0;
    for (const std::size_t next : successors[*index]) {
      if (onward[next].leastInAll == HUGE_VAL) continue;
      own = {std::max(own.mostOfLimiters, onward[next].mostOfLimiters),
             std::min(own.leastInAll, onward[next].leastInAll), own.isWarnedOf || onward[next].isWarnedOf};
    }
    if (const double apart = own.mostOfLimiters - own.leastInAll;
        apart > 2 && !std::exchange(own.isWarnedOf, true)) {
      warnings.push_back(
          fmt::format("after '{}', a limiter's look-ahead puts one branch {:.3g} ms behind another; give the other "
                      "a limiter or a delay of that length",
                      name, apart * 1000 / format.rate));
    }
    const Node& node = graph.node(name);
    own.leastInAll += latencyOf(node, format.rate);
    if (node.type().isLimiter()) own.mostOfLimiters += latencyOf(node, format.rate);
  }
  return warnings;
}

Warnings limitsThatAddUp(const Graph& graph, const Format& format) {
  /// The highest sample at a place, and the most that one limiter gives to that. Filters count as wires.
  struct Peak {
    double sum = 0;
    double ofOne = 0;
  };
  constexpr double kHarmlessDb = 0.5;
  const Topology topology = resolve(graph, format);
  const ChannelGraph channels(topology);
  std::vector<Peak> peaks(channels.inputs.size());
  Warnings warnings;
  for (const std::size_t index : runningOrder(topology)) {
    const Node& node = graph.node(topology.nodes[index].name);
    const double limit = node.type().isLimiter() && !node.isOn(kBypass)
                             ? design::amplitudeOf(node.number(*node.type().thresholdKey))
                             : HUGE_VAL;
    const double level = design::amplitudeOf(node.number(kLevel));
    for (std::size_t place = channels.firsts[index]; place < channels.firsts[index + 1]; ++place) {
      Peak peak = node.type().takesSound() ? Peak() : Peak{HUGE_VAL, HUGE_VAL};
      for (const auto& [input, gain] : channels.inputs[place])
        peak = {peak.sum + std::abs(gain) * peaks[input].sum,
                std::max(peak.ofOne, std::abs(gain) * peaks[input].ofOne)};
      if (limit < HUGE_VAL) peak.ofOne = peak.sum = std::min(peak.sum, limit);
      peaks[place] = peak = {level * peak.sum, level * peak.ofOne};
      if (node.type().ports != Ports::DeviceOutput || peak.sum <= peak.ofOne * design::amplitudeOf(kHarmlessDb))
        continue;
      warnings.push_back(fmt::format(
          "out:{} adds up channels that are each limited to {:.3g} dBFS or less, so it can reach {:.3g} dBFS; put "
          "a limiter after their sum",
          place - channels.firsts[index] + 1, design::decibelsOf(peak.ofOne), design::decibelsOf(peak.sum)));
    }
  }
  return warnings;
}

}  // namespace iird::model
