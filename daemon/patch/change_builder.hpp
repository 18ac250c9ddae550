#pragma once

#include "engine/change.hpp"
#include "patch/morph/morph_budget.hpp"
#include "patch/running_graph.hpp"

namespace iird::patch {

/// A Change while it is being put together on the control thread.
struct ChangeBuilder {
  ChangeBuilder(Frame frame, std::uint64_t number, double sampleRate, MorphBudget& forMorphs, bool hasEngine = true)
      : serial(number), rate(sampleRate), budget(forMorphs), isHeard(hasEngine) {
    change->frame = frame;
    isHeard ? budget.earnUntil(static_cast<double>(frame) * 1000 / rate) : budget.spendAll();
  }

  Frame now() const { return change->frame; }
  double until(Frame frame) const { return static_cast<double>(frame - now()) * 1000 / rate; }
  Frame after(double milliseconds) const { return change->frame + std::llround(milliseconds * rate / 1000); }

  void add(const Instruction& instruction) { change->instructions.push_back(instruction); }

  void move(Glidable& glidable, Target target, double milliseconds) {
    add(MoveGlide{&glidable, target, milliseconds * rate / 1000});
    longestMs = std::max(longestMs, milliseconds);
  }

  void inherit(Voice& heir, const Voice& ancestor, bool withOnset) {
    add(InheritGlides{&heir, &ancestor, withOnset});
  }

  /// From 0 to 1.
  void fadeIn(Glidable& glidable, GlideId glide, double milliseconds) {
    if (milliseconds == 0) return;
    move(glidable, {glide, 0}, 0);
    move(glidable, {glide, 1}, milliseconds);
  }

  /// Starts a fade to 0, and returns when it will be over.
  Expiry fadeOut(Glidable& glidable, GlideId glide, double milliseconds) {
    move(glidable, {glide, 0}, milliseconds);
    return expiryAfter(milliseconds);
  }

  /// How long after its time a glide is sure to be at rest. One that is crowded by others may start up to half a
  /// rounding time late.
  Frame settlingFrames() const { return std::llround(kRoundingMs / 2 * rate / 1000) + dsp::Spline::kSettling; }

  /// When a glide that sets off now is sure to be at rest.
  Expiry expiryAfter(double milliseconds) {
    changedFades = true;
    return {serial, milliseconds > 0 ? after(milliseconds) + settlingFrames() : now() + 1};
  }

  void retire(std::unique_ptr<Glidable> glidable) {
    change->retired.push_back(std::move(glidable));
    needsPlan = true;
  }

  std::unique_ptr<Change> change = std::make_unique<Change>();
  std::uint64_t serial;
  double rate;
  MorphBudget& budget;
  bool isHeard;          ///< if not, nothing need be morphed or waited for
  double longestMs = 0;  ///< of its moves
  bool needsPlan = false;
  bool changedFades = false;  ///< so that the next deadline must be found again
};

}  // namespace iird::patch
