#pragma once

#include "engine/plan.hpp"

namespace iird::patch {

/// One lane taking one lane of an earlier bank.
struct Tap {
  std::size_t bank;
  int lane;
  int from;
  const engine::Fader* fader;
};

/// Puts a bank's taps into as few feeds as can be, of the cheapest kinds, and adds them to the plan.
void addFeeds(engine::Plan& plan, engine::Bank& bank, std::vector<Tap> taps);

/// Has each filter bank that takes nothing but another's output run right after it, so that the two can be joined.
void orderBanks(engine::Plan& plan);

/// A buffer is used again as soon as its last reader has run, which keeps the audio in cache.
void assignBuffers(engine::Plan& plan);

}  // namespace iird::patch
