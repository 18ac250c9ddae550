#include "patch/feeds.hpp"

#include <bitset>
#include <utility>

namespace iird::patch {
namespace {

using engine::Bank;
using engine::Feed;
using engine::kLanes;
using Kind = Feed::Kind;

/// Each lane's first tap goes into the first feed, its second into the second, and so on.
void addSideBySide(std::span<const Tap> taps, int lanes, std::vector<Feed>& feeds) {
  const std::size_t first = feeds.size();
  std::array<std::size_t, kLanes> next{};
  for (const Tap& tap : taps) {
    if (first + next[tap.lane] == feeds.size()) feeds.push_back({.bank = tap.bank});
    Feed& feed = feeds[first + next[tap.lane]++];
    feed.resting.from[tap.lane] = static_cast<std::uint8_t>(tap.from);
    feed.faders[tap.lane] = tap.fader;
  }
  for (Feed& feed : std::span(feeds).subspan(first)) {
    bool isStraight = true;
    bool isSpread = true;
    for (int lane = 0; lane < lanes; ++lane) {
      isStraight = isStraight && feed.faders[lane] != nullptr && feed.resting.from[lane] == lane;
      isSpread = isSpread && feed.faders[lane] != nullptr && feed.resting.from[lane] == feed.resting.from[0];
    }
    feed.kind = isStraight ? Kind::Straight : isSpread ? Kind::Spread : Kind::Shuffle;
  }
}

/// If a few lanes each take all that a full bank has, it is added up first. Returns whether it is.
bool addSums(std::span<const Tap> taps, std::vector<Feed>& feeds) {
  constexpr std::size_t kMostSums = 4;
  if (taps.size() % kLanes != 0 || taps.size() > kMostSums * kLanes) return false;
  for (std::size_t first = 0; first < taps.size(); first += kLanes) {
    std::bitset<kLanes> taken;
    for (const Tap& tap : taps.subspan(first, kLanes)) taken[tap.from] = tap.lane == taps[first].lane;
    if (!taken.all()) return false;
  }
  for (std::size_t first = 0; first < taps.size(); first += kLanes) {
    Feed& feed = feeds.emplace_back(Feed{.bank = taps[0].bank, .kind = Kind::Sum, .to = taps[first].lane});
    for (const Tap& tap : taps.subspan(first, kLanes)) {
      feed.resting.from[tap.from] = static_cast<std::uint8_t>(tap.from);
      feed.faders[tap.from] = tap.fader;
    }
  }
  return true;
}

std::vector<int> readersOf(const engine::Plan& plan) {
  std::vector<int> readers(plan.banks.size());
  for (const Feed& feed : plan.feeds) ++readers[feed.bank];
  return readers;
}

}  // namespace

void addFeeds(engine::Plan& plan, Bank& bank, std::vector<Tap> taps) {
  std::ranges::stable_sort(taps, {}, &Tap::bank);
  bank.firstFeed = plan.feeds.size();
  for (auto first = taps.begin(); first != taps.end();) {
    const auto last = std::find_if(first, taps.end(), [&](const Tap& tap) { return tap.bank != first->bank; });
    if (!addSums({first, last}, plan.feeds)) addSideBySide({first, last}, bank.laneCount, plan.feeds);
    first = last;
  }
  bank.feedCount = plan.feeds.size() - bank.firstFeed;
  if (bank.feedCount > 1)
    std::ranges::stable_sort(std::span(plan.feeds).subspan(bank.firstFeed), {},
                             [](const Feed& feed) { return std::pair(feed.kind, feed.to); });
  bank.hasOneStraightFeed = bank.feedCount == 1 && plan.feeds.back().kind == Kind::Straight;
}

void orderBanks(engine::Plan& plan) {
  constexpr std::size_t kNone = SIZE_MAX;
  const std::vector<int> readers = readersOf(plan);
  std::vector<std::size_t> next(plan.banks.size(), kNone);
  std::size_t first = 0;
  for (const engine::Stage& stage : plan.stages) {
    std::vector<std::size_t> heads;
    for (std::size_t index = first; index < stage.endBank; ++index) {
      const Bank& bank = plan.banks[index];
      const std::size_t source = bank.hasOneStraightFeed ? plan.feeds[bank.firstFeed].bank : index;
      Bank& before = plan.banks[source];
      const bool follows = source != index && source >= first && readers[source] == 1 &&
                           bank.role == engine::Role::Filter && before.role == engine::Role::Filter &&
                           before.laneCount == bank.laneCount;
      follows ? void(next[source] = index) : heads.push_back(index);
      before.feedsOnlyTheNext = before.feedsOnlyTheNext || follows;
    }
    for (const std::size_t head : heads) {
      for (std::size_t index = head; index != kNone; index = next[index]) plan.order.push_back(&plan.banks[index]);
    }
    first = stage.endBank;
  }
}

void assignBuffers(engine::Plan& plan) {
  constexpr std::size_t kBufferSize = std::size_t{dsp::kMaxChunk} * kLanes;
  std::vector<int> readers = readersOf(plan);
  std::vector<std::size_t> free;
  std::vector<std::size_t> unread;
  std::size_t size = 0;
  for (Bank* bank : plan.order) {
    const auto index = static_cast<std::size_t>(bank - plan.banks.data());
    if (free.empty()) free.push_back(std::exchange(size, size + kBufferSize));
    bank->buffer = free.back();
    // The banks of one processor run together, so even one that nobody reads keeps its buffer until the last has.
    const bool isContinued = index + 1 < plan.banks.size() && plan.banks[index + 1].continuesPrevious;
    if (readers[index] > 0 || isContinued) free.pop_back();
    if (readers[index] == 0 && isContinued) unread.push_back(bank->buffer);
    if (!isContinued) std::ranges::copy(std::exchange(unread, {}), std::back_inserter(free));
    for (Feed& feed : std::span(plan.feeds).subspan(bank->firstFeed, bank->feedCount)) {
      assert(feed.bank < index && "a bank runs after all that feed it");
      bank->source = feed.source = plan.banks[feed.bank].buffer;
      if (--readers[feed.bank] == 0) free.push_back(feed.source);
    }
  }
  plan.audio.resize(size);
}

}  // namespace iird::patch
