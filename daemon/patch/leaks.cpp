// Sends test tones through an outline on paper, with each fade at its more open end, and sees what comes out.
#include <bit>
#include <utility>

#include "model/digraph.hpp"
#include "nodes/common_keys.hpp"
#include "patch/mixed_paths.hpp"
#include "patch/passage.hpp"
#include "patch/running_voice.hpp"

namespace iird::patch {
namespace {

// A switch is what is crossfaded: a route that comes or goes, a layout, a bypass, a mute.
constexpr unsigned kNewSwitch = 1;
constexpr unsigned kEarlierSwitch = 2;
constexpr unsigned kNewValue = 4;
constexpr unsigned kLeaksInside = 8;  ///< two fades of one node lie in a row, as its type and its mute do

/// A level that moves this far opens or closes a way, as a switch does.
constexpr double kSwitchingDb = 40;

/// Values that only glide are heard on their way by nature, and earlier switches have been looked at before.
bool mayLeakTogether(unsigned one, unsigned other) {
  return one != 0 && other != 0 && (((one | other) & kNewSwitch) != 0 || std::popcount(one | other) > 1);
}

unsigned changeOf(const Outline::Route& route, bool isWholesale) {
  if (route.isEarlier) return kEarlierSwitch;
  const auto [before, meanwhile, after] = gainsOf(route, isWholesale);
  return before == after ? 0 : std::abs(after - before) >= kSwitchingDb ? kNewSwitch : kNewValue;
}

unsigned changeOf(const Outline::Node& node, bool isWholesale) {
  if (!node.canBeDoubled) return 0;
  const unsigned earlier = node.fading.empty() ? 0 : kEarlierSwitch;
  if (node.before == node.after) return earlier;
  const auto distance = [&](const nodes::Parameter& key) {
    return std::abs(node.after->targets[glideOf(key)].value - node.before->targets[glideOf(key)].value);
  };
  const bool switchesShape =
      node.before->layout != node.after->layout || node.before->isBypassed != node.after->isBypassed;
  const bool switchesGain = distance(nodes::kMute) > 0 || (isWholesale && distance(nodes::kLevel) >= kSwitchingDb);
  const bool glides = isWholesale && node.before->targets != node.after->targets;
  const bool changesTwice =
      (switchesGain && (switchesShape || glides)) || ((switchesGain || switchesShape) && earlier != 0);
  return earlier |
         (switchesShape || switchesGain ? kNewSwitch
          : glides                      ? kNewValue
                                        : 0) |
         (changesTwice ? kLeaksInside : 0);
}

class LeakSearch {
 public:
  explicit LeakSearch(const Outline& outline)
      : outline_(outline),
        tones_(testTonesFor(outline)),
        inputs_(outline.nodes.size()),
        order_(model::runningOrder(outline)),
        passages_(outline.nodes.size()),
        leakingTones_(outline.nodes.size()) {
    for (const Outline::Route& route : outline.routes) inputs_[route.to].push_back(&route);
  }

  /// Each channel of each source is tried by itself, or one that may reach a speaker would hide one that must not.
  /// If there are many, they share the tries in turn.
  void trySources() {
    std::vector<std::optional<int>> firstTries(outline_.nodes.size());
    int channels = 0;
    for (std::size_t node = 0; node < outline_.nodes.size(); ++node) {
      const Outline::Node& own = outline_.nodes[node];
      if (isSource(*own.before) || isSource(*own.after))
        firstTries[node] = std::exchange(channels, channels + own.width);
    }
    for (int number = 0; number < std::min(channels, kMostTries); ++number)
      traceLeaksBack(levelsOfTry(number, firstTries));
  }

  /// Takes the marks off all that plays no part in a leak, so that it keeps its glides and morphs.
  void keepOnlyLeaking(Marks& marks) const {
    constexpr float kHarmlessDb = 3;
    for (std::size_t route = 0; route < outline_.routes.size(); ++route) {
      const Outline::Route& own = outline_.routes[route];
      const auto [before, meanwhile, after] = gainsOf(own, outline_.isWholesale);
      if ((leakingTones_[own.from] & leakingTones_[own.to]) == 0 || std::abs(after - before) < kHarmlessDb)
        marks.routes[route] = 0;
    }
    for (std::size_t node = 0; node < outline_.nodes.size(); ++node) {
      const bool leaks = leakingTones_[node] != 0 && passages_[node];
      const bool byShape =
          leaks && (leakingTones_[node] & bitsOf(passages_[node]->shapeSpread() > kHarmlessDb)) != 0;
      const bool byGain = leaks && passages_[node]->gainSpread() > kHarmlessDb;
      if (!byShape && !byGain) marks.nodes[node] = 0;
    }
  }

 private:
  using Sound = OverAChange<ToneLevels>;
  /// For each node and channel. A node that the sound does not reach has no channels.
  using Sounds = std::vector<std::vector<Sound>>;
  using ToneBits = std::uint32_t;

  static constexpr int kMostTries = 16;

  static bool isSource(const Settings& settings) {
    return !settings.layout.type->takesSound() && !settings.layout.type->isModulator();
  }

  static ToneBits bitsOf(const Eigen::Array<bool, ToneLevels::SizeAtCompileTime, 1>& flags) {
    ToneBits bits = 0;
    for (int tone = 0; tone < flags.size(); ++tone) bits |= flags[tone] ? ToneBits{1} << tone : 0;
    return bits;
  }

  /// Two fades are never both at their open ends, so a tone that is estimated 12 dB too high is really 4 dB so.
  static ToneBits leaksOf(const Sound& sound) {
    constexpr float kToneMarginDb = 12;
    constexpr float kLimiterMarginDb = 1.5;
    constexpr float kInaudibleDb = -80;
    constexpr float kHighestLimitDb = 120;
    const ToneLevels allowed = sound.before.max(sound.after);
    ToneLevels margins = ToneLevels::Constant(kToneMarginDb);
    margins[kLoudSound] = allowed[kLoudSound] < kHighestLimitDb ? kLimiterMarginDb : kUnlimitedDb;
    return bitsOf(sound.meanwhile > (allowed + margins).max(kInaudibleDb));
  }

  /// Of a tone the loudest path counts, as the phases are not known. Sounds that are at their limits add up.
  static void join(ToneLevels& sound, const ToneLevels& other) {
    const float apart = std::abs(sound[kLoudSound] - other[kLoudSound]);
    sound = sound.max(other);
    sound[kLoudSound] += static_cast<float>(design::decibelsOf(1 + design::amplitudeOf(-apart)));
  }

  /// `firstTries` has the try of each source's first channel.
  Sounds levelsOfTry(int number, const std::vector<std::optional<int>>& firstTries) {
    constexpr float kLoudSoundDb = 400;
    const ToneLevels silent = ToneLevels::Constant(kSilentDb);
    ToneLevels full = ToneLevels::Zero();
    full[kLoudSound] = kLoudSoundDb;
    Sounds sounds(outline_.nodes.size());
    for (const std::size_t node : order_) {
      std::vector<Sound>& own = sounds[node];
      for (const Outline::Route* route : inputs_[node]) {
        if (sounds[route->from].empty()) continue;
        own.resize(outline_.nodes[node].width, {silent, silent, silent});
        const OverAChange<float> gains = gainsOf(*route, outline_.isWholesale);
        model::forEachConnection(route->fromSpan, route->toSpan, [&](int from, int to) {
          const Sound& arriving = sounds[route->from][from];
          join(own[to].before, arriving.before + gains.before);
          join(own[to].meanwhile, arriving.meanwhile + gains.meanwhile);
          join(own[to].after, arriving.after + gains.after);
        });
      }
      if (!own.empty() && !isOutput(node)) {
        if (!passages_[node]) passages_[node] = std::make_unique<Passage>(outline_, node, tones_);
        for (Sound& sound : own) passages_[node]->pass(sound);
      }
      for (int channel = 0; firstTries[node] && channel < outline_.nodes[node].width; ++channel) {
        if ((*firstTries[node] + channel) % kMostTries != number) continue;
        own.resize(outline_.nodes[node].width, {silent, silent, silent});
        own[channel] = {full, full, full};
      }
    }
    return sounds;
  }

  bool isOutput(std::size_t node) const {
    return outline_.nodes[node].after->layout.type->ports == nodes::Ports::DeviceOutput;
  }

  void traceLeaksBack(const Sounds& sounds) {
    std::vector<std::vector<ToneBits>> leaks(sounds.size());
    for (std::size_t node = 0; node < sounds.size(); ++node) leaks[node].resize(sounds[node].size());
    for (auto node = order_.rbegin(); node != order_.rend(); ++node) {
      if (isOutput(*node)) std::ranges::transform(sounds[*node], leaks[*node].begin(), leaksOf);
      for (const ToneBits bits : leaks[*node]) leakingTones_[*node] |= bits;
      for (const Outline::Route* route : inputs_[*node]) {
        if (sounds[route->from].empty()) continue;
        model::forEachConnection(route->fromSpan, route->toSpan,
                                 [&](int from, int to) { leaks[route->from][from] |= leaks[*node][to]; });
      }
    }
  }

  const Outline& outline_;
  const std::array<double, kTestTones> tones_;
  std::vector<std::vector<const Outline::Route*>> inputs_;
  std::vector<std::size_t> order_;
  std::vector<std::unique_ptr<Passage>> passages_;
  std::vector<ToneBits> leakingTones_;  ///< for each node, those that leak at an output which it feeds
};

}  // namespace

std::vector<std::size_t> nodesThatLeak(const Outline& outline) {
  Marks marks(outline);
  std::ranges::transform(outline.routes, marks.routes.begin(),
                         [&](const Outline::Route& route) { return changeOf(route, outline.isWholesale); });
  std::ranges::transform(outline.nodes, marks.nodes.begin(),
                         [&](const Outline::Node& node) { return changeOf(node, outline.isWholesale); });
  if (nodesBetween(outline, marks, mayLeakTogether, kLeaksInside).empty()) return {};
  LeakSearch search(outline);
  search.trySources();
  search.keepOnlyLeaking(marks);
  return nodesBetween(outline, marks, mayLeakTogether, kLeaksInside);
}

}  // namespace iird::patch
