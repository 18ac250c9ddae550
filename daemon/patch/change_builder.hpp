#pragma once

#include "engine/change.hpp"
#include "patch/running_graph.hpp"

namespace iird::patch {

/// A Change while it is being put together on the control thread.
struct ChangeBuilder {
  ChangeBuilder(Frame frame, std::uint64_t number, double sampleRate) : serial(number), rate(sampleRate) {
    change->frame = frame;
  }

  Frame after(double milliseconds) const { return change->frame + std::llround(milliseconds * rate / 1000); }

  void move(Glidable& glidable, Target target, double milliseconds) {
    change->instructions.emplace_back(MoveGlide{&glidable, target, milliseconds * rate / 1000});
  }

  void inherit(Voice& heir, const Voice& ancestor, bool withOnset) {
    change->instructions.emplace_back(InheritGlides{&heir, &ancestor, withOnset});
  }

  /// Starts a fade to 0, and returns when it will be over.
  Expiry fadeOut(Glidable& glidable, GlideId glide, double milliseconds) {
    move(glidable, {glide, 0}, milliseconds);
    changedFades = true;
    // A glide that is crowded by others may start up to half a rounding time late.
    const Frame settling = std::llround((milliseconds + kRoundingMs / 2) * rate / 1000) + dsp::Spline::kSettling;
    return {serial, change->frame + (milliseconds > 0 ? settling : 1)};
  }

  void retire(std::unique_ptr<Glidable> glidable) {
    change->retired.push_back(std::move(glidable));
    needsPlan = true;
  }

  std::unique_ptr<Change> change = std::make_unique<Change>();
  std::uint64_t serial;
  double rate;
  bool needsPlan = false;
  bool changedFades = false;
};

}  // namespace iird::patch
