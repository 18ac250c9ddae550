#include "engine/compiler.hpp"

#include <tuple>
#include <utility>

#include "engine/digraph.hpp"

namespace iird::engine {
namespace {

constexpr std::size_t kBufferSize = std::size_t{dsp::kMaxChunk} * kLanes;

Role roleOf(Kind kind) {
  switch (kind) {
    case Kind::Input: return Role::Input;
    case Kind::Output: return Role::Output;
    case Kind::Wire: return Role::Wire;
    case Kind::Filter: return Role::Filter;
    case Kind::Delay: return Role::Delay;
    default: return Role::Source;
  }
}

/// A voice that is waiting for its lanes.
struct Item {
  Instance* instance;
  Part* part;
  std::size_t sourceSlot;  ///< sorting by it keeps parallel chains in the same lanes from bank to bank

  auto order() const {
    const Voice& voice = *part->voice;
    return std::tuple(roleOf(voice.kind()), voice.parallel(), -voice.sections(), sourceSlot);
  }
};

/// One lane taking one lane of an earlier bank.
struct Tap {
  std::size_t bank;
  int lane;
  int from;
  const Fader* fader;
};

class Packer {
 public:
  Packer(Network& network, double rate)
      : network_(network),
        instances_(network.numbered()),
        rate_(rate),
        incoming_(instances_.size()),
        widths_(instances_.size()) {
    for (const Instance* instance : instances_) widths_[instance->index] = instance->width;
    for (const Link& link : network.links) {
      arcs_.emplace_back(link.from->index, link.to->index);
      incoming_[link.to->index].push_back(&link);
      widths_[link.from->index] = std::max(widths_[link.from->index], link.fromSpan.end());
      widths_[link.to->index] = std::max(widths_[link.to->index], link.toSpan.end());
    }
  }

  std::unique_ptr<Plan> pack() {
    const std::vector<int> depths = depthsOf(instances_.size(), arcs_);
    std::vector<std::vector<Instance*>> levels(instances_.size());
    for (Instance* instance : instances_) levels.at(depths[instance->index]).push_back(instance);
    for (const auto& level : levels) packLevel(level);
    for (std::size_t index = 0; index < plan_->banks.size(); ++index) addFeeds(index);
    listDependents();
    assignBuffers();
    return std::move(plan_);
  }

  std::vector<std::size_t> origins;  ///< for each slot, the one that its lane had in the last plan

 private:
  void packLevel(const std::vector<Instance*>& level) {
    std::vector<Item> items;
    for (Instance* instance : level) {
      const auto& links = incoming_[instance->index];
      const std::size_t source =
          links.empty() ? 0 : links[0]->from->parts.back().firstSlot + links[0]->fromSpan.first;
      instance->forEachPart([&](Part& part) { items.push_back({instance, &part, source}); });
      provideLines(*instance);
      provideProbe(*instance);
    }
    std::ranges::stable_sort(items, {}, &Item::order);
    bankIsOpen_ = false;
    for (const Item& item : items) place(item);
  }

  void provideLines(Instance& instance) {
    const bool delays =
        std::ranges::any_of(instance.parts, [](const Part& part) { return part.voice->kind() == Kind::Delay; });
    instance.lines.resize(delays ? widths_[instance.index] : 0);
    for (auto& line : instance.lines) {
      if (!line) line = std::make_shared<dsp::DelayLine>(std::llround(kLongestDelayMs * rate_ / 1000));
      plan_->lines.push_back(line);
    }
  }

  static bool givesSamples(const Instance& instance) {
    return instance.probe &&
           (instance.parts.size() > 1 || instance.bypass || instance.probe->probing() == Probing::Scope);
  }

  void provideProbe(Instance& instance) {
    const Probing probing =
        instance.removed || instance.width == 0 ? Probing::None : network_.probing(instance.name);
    auto& probe = instance.probe;
    if (probe && (probe->probing() != probing || probe->channels() != instance.width)) probe.reset();
    if (probing == Probing::None) return;
    if (!probe) probe = std::make_shared<Probe>(instance.width, probing);
    plan_->probes.push_back(probe);
    if (givesSamples(instance)) plan_->sampledProbes.push_back(probe.get());
  }

  void place(const Item& item) {
    const Voice& voice = *item.part->voice;
    const Role role = roleOf(voice.kind());
    const int width = widths_[item.instance->index];
    const std::size_t oldSlot = item.part->firstSlot;
    auto& banks = plan_->banks;
    if (width >= kLanes || !bankIsOpen_ || banks.back().role != role || banks.back().parallel != voice.parallel())
      bankIsOpen_ = false;
    for (int channel = 0; channel < width; ++channel) {
      if (!bankIsOpen_) {
        banks.push_back({.role = role, .sections = voice.sections(), .parallel = voice.parallel()});
        owners_.resize(banks.size() * kLanes);
      }
      Bank& bank = banks.back();
      const std::size_t slot = (banks.size() - 1) * kLanes + bank.laneCount;
      if (channel == 0) item.part->firstSlot = slot;
      origins.resize(owners_.size(), Handover::kNew);
      if (channel < item.part->lanes) origins[slot] = oldSlot + channel;
      owners_[slot] = item.instance;
      const Instance& instance = *item.instance;
      Probe* probe = channel < instance.width ? instance.probe.get() : nullptr;
      bank.lanes[bank.laneCount++] = {&voice, channel,
                                      role == Role::Delay ? instance.lines[channel].get() : nullptr, probe,
                                      givesSamples(instance)};
      bank.probed = bank.probed || probe != nullptr;
      bankIsOpen_ = bank.laneCount < kLanes;
    }
    item.part->lanes = width;
    if (role == Role::Source) plan_->sources.push_back(&voice);
  }

  std::vector<Tap> tapsOf(std::size_t index) {
    const Bank& bank = plan_->banks[index];
    std::vector<Tap> taps;
    for (int lane = 0; lane < bank.laneCount && bank.role != Role::Source; ++lane) {
      for (const Link* link : incoming_[owners_[index * kLanes + lane]->index]) {
        const int offset = bank.lanes[lane].channel - link->toSpan.first;
        if (offset < 0 || offset >= link->toSpan.count) continue;
        const bool oneToOne = link->fromSpan.count == link->toSpan.count;
        const Span channels = oneToOne ? Span{link->fromSpan.first + offset, 1} : link->fromSpan;
        link->from->forEachPart([&](const Part& part) {
          for (int channel = channels.first; channel < channels.end(); ++channel) {
            const std::size_t slot = part.firstSlot + channel;
            taps.push_back({slot / kLanes, lane, static_cast<int>(slot % kLanes), link->fader.get()});
          }
        });
      }
    }
    std::ranges::stable_sort(taps, {}, &Tap::bank);
    return taps;
  }

  void addFeeds(std::size_t index) {
    Bank& bank = plan_->banks[index];
    auto& feeds = plan_->feeds;
    bank.firstFeed = feeds.size();
    std::array<std::size_t, kLanes> nextFeed{};
    for (const Tap& tap : tapsOf(index)) {
      if (feeds.size() == bank.firstFeed || feeds.back().bank != tap.bank) nextFeed.fill(feeds.size());
      if (nextFeed[tap.lane] == feeds.size()) feeds.push_back({.bank = tap.bank});
      Feed& feed = feeds[nextFeed[tap.lane]++];
      feed.from[tap.lane] = static_cast<std::uint8_t>(tap.from);
      feed.faders[tap.lane] = tap.fader;
    }
    bank.feedCount = feeds.size() - bank.firstFeed;
    for (Feed& feed : std::span(feeds).subspan(bank.firstFeed)) {
      feed.straight = true;
      for (int lane = 0; lane < bank.laneCount; ++lane) {
        feed.straight = feed.straight && feed.faders[lane] != nullptr && feed.from[lane] == lane;
      }
    }
    bank.hasOneStraightFeed = bank.feedCount == 1 && feeds.back().straight;
  }

  void listDependents() {
    auto& dependents = plan_->dependents;
    for (std::size_t index = 0; index < plan_->banks.size(); ++index) {
      const Bank& bank = plan_->banks[index];
      const auto add = [&](const Mover* mover) {
        const Plan::Dependent dependent{mover, index};
        if (mover != nullptr && (dependents.empty() || dependents.back() != dependent))
          dependents.push_back(dependent);
      };
      for (const Lane& lane : bank.lanes) add(lane.voice);
      if (bank.feedCount > 0) std::ranges::for_each(plan_->feeds[bank.firstFeed].faders, add);
    }
    std::sort(dependents.begin(), dependents.end());
  }

  /// A buffer is used again as soon as its last reader has run, which keeps the audio in cache.
  void assignBuffers() {
    auto& banks = plan_->banks;
    std::vector<int> readers(banks.size());
    for (const Feed& feed : plan_->feeds) ++readers[feed.bank];
    std::vector<std::size_t> free;
    std::size_t size = 0;
    for (std::size_t index = 0; index < banks.size(); ++index) {
      Bank& bank = banks[index];
      if (free.empty()) free.push_back(std::exchange(size, size + kBufferSize));
      bank.buffer = free.back();
      if (bank.feedCount > 0) bank.source = banks[plan_->feeds[bank.firstFeed].bank].buffer;
      if (readers[index] > 0) free.pop_back();
      if (bank.hasOneStraightFeed && plan_->feeds[bank.firstFeed].bank + 1 == index) {
        banks[index - 1].feedsOnlyTheNext = readers[index - 1] == 1 && banks[index - 1].laneCount == bank.laneCount;
      }
      for (const Feed& feed : std::span(plan_->feeds).subspan(bank.firstFeed, bank.feedCount)) {
        if (--readers[feed.bank] == 0) free.push_back(banks[feed.bank].buffer);
      }
    }
    plan_->audio.resize(size);
  }

  const Network& network_;
  std::vector<Instance*> instances_;
  double rate_;
  std::vector<std::vector<const Link*>> incoming_;
  std::vector<int> widths_;
  std::vector<Arc> arcs_;
  std::vector<const Instance*> owners_;  ///< of each slot
  bool bankIsOpen_ = false;
  std::unique_ptr<Plan> plan_ = std::make_unique<Plan>();
};

}  // namespace

std::unique_ptr<Plan> Compiler::compile(Network& network) {
  Packer packer(network, rate_);
  auto plan = packer.pack();
  handover_.provide(*plan, packer.origins);
  return plan;
}

}  // namespace iird::engine
