#include "engine/mixer.hpp"

#include <utility>

namespace iird::engine {

void Mixer::noteGains(Feed& feed) {
  feed.moves = false;
  for (int lane = 0; lane < kLanes; ++lane) {
    const Fader* fader = feed.faders[lane];
    const bool moves = fader != nullptr && fader->gain().moving();
    feed.moves = feed.moves || moves;
    feed.resting.gains[lane] = fader == nullptr || moves ? 0 : *fader->gain().points();
  }
}

const double* Mixer::gather(Plan& plan, Bank& bank, double* sum) {
  if (bank.hasOneStraightFeed && bank.memory->firstFeedUnity) return plan.audio.data() + bank.source;
  const auto feeds = std::span(plan.feeds).subspan(bank.firstFeed, bank.feedCount);
  if (std::exchange(bank.gainsAreStale, false)) std::ranges::for_each(feeds, noteGains);
  mixResting(plan, feeds, sum);
  for (const Feed& feed : feeds) {
    if (feed.moves) mixMoving(plan.audio.data() + feed.source, feed, sum);
  }
  return sum;
}

/// Neighbouring feeds of one kind are taken together.
void Mixer::mixResting(const Plan& plan, std::span<const Feed> feeds, double* sum) {
  if (feeds.empty() || feeds[0].kind == Feed::Kind::Shuffle || feeds[0].kind == Feed::Kind::Sum) silence(sum);
  bool isSumming = false;
  for (bool isFirst = true; !feeds.empty(); isFirst = false) {
    const Feed& head = feeds[0];
    const auto goesWithHead = [&] {
      return !feeds.empty() && feeds[0].kind == head.kind && feeds[0].to == head.to;
    };
    if (head.kind == Feed::Kind::Shuffle) {
      kernels_.shuffle(plan.audio.data() + head.source, head.resting, sum, chunk_.frames);
      feeds = feeds.subspan(1);
      continue;
    }
    std::array<dsp::Term, dsp::kMaxTerms> terms;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    int count = 0;
    for (; count < dsp::kMaxTerms && goesWithHead(); feeds = feeds.subspan(1)) {
      const int lane = head.kind == Feed::Kind::Spread ? feeds[0].resting.from[0] : 0;
      terms[count++] = {plan.audio.data() + feeds[0].source + lane, feeds[0].resting.gains.data()};
    }
    const std::span used(terms.data(), count);
    if (head.kind != Feed::Kind::Sum) {
      (head.kind == Feed::Kind::Spread ? kernels_.spread : kernels_.mix)(used, !isFirst, sum, chunk_.frames);
      continue;
    }
    kernels_.mix(used, isSumming, partial_.data(), chunk_.frames);
    isSumming = goesWithHead();
    if (!isSumming) kernels_.addAcross(partial_.data(), sum + head.to, chunk_.frames);
  }
}

void Mixer::mixMoving(const double* in, const Feed& feed, double* sum) {
  if (feed.kind == Feed::Kind::Straight && std::ranges::all_of(feed.faders, [&](const Fader* fader) {
        return fader == nullptr || fader == feed.faders[0];
      }))
    return shape(in, feed.faders[0]->gain(), true, sum);
  for (int lane = 0; lane < kLanes; ++lane) {
    if (feed.faders[lane] != nullptr && feed.faders[lane]->gain().moving())
      mixLane(in + feed.resting.from[lane], feed.faders[lane]->gain(), true,
              sum + (feed.kind == Feed::Kind::Sum ? feed.to : lane));
  }
}

void Mixer::applyGains(const double* in, const LaneGains& gains, int lanes, double* out) {
  if (gains[0]->moving() && std::count(gains.begin(), gains.end(), gains[0]) == lanes)
    return shape(in, *gains[0], false, out);
  // Those at rest in one pass, and then those that move, in place.
  std::array<double, kLanes> resting{};
  for (int lane = 0; lane < lanes; ++lane) resting[lane] = gains[lane]->moving() ? 1 : *gains[lane]->points();
  kernels_.mix(std::array{dsp::Term{in, resting.data()}}, false, out, chunk_.frames);
  for (int lane = 0; lane < lanes; ++lane) {
    if (gains[lane]->moving()) mixLane(out + lane, *gains[lane], false, out + lane);
  }
}

void Mixer::shape(const double* in, const dsp::Spline& gain, bool add, double* out) {
  gain.fill(chunk_, ramp_.data());
  kernels_.shape(in, ramp_.data(), add, out, chunk_.frames);
}

void Mixer::mixLane(const double* in, const dsp::Spline& gain, bool add, double* out) {
  gain.fill(chunk_, ramp_.data());
  for (int frame = 0; frame < chunk_.frames; ++frame)
    out[frame * kLanes] = in[frame * kLanes] * ramp_[frame] + (add ? out[frame * kLanes] : 0);
}

}  // namespace iird::engine
