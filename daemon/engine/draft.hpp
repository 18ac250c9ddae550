#pragma once

#include "engine/change.hpp"
#include "engine/network.hpp"

namespace iird::engine {

/// A Change while it is being put together on the control thread.
struct Draft {
  Draft(Frame frame, std::uint64_t number, double sampleRate) : serial(number), rate(sampleRate) {
    change->frame = frame;
  }

  Frame after(double milliseconds) const { return change->frame + std::llround(milliseconds * rate / 1000); }

  void move(Mover& mover, Target target, double milliseconds) {
    change->commands.push_back({&mover, target, milliseconds * rate / 1000});
  }

  void inherit(Voice& heir, const Voice& ancestor, bool withOnset) {
    change->commands.push_back({&heir, {withOnset ? Control::Onset : Control::Fade}, 0, &ancestor});
  }

  /// Starts a fade to 0, and returns when it will be over.
  Expiry fadeOut(Mover& mover, Control control, double milliseconds) {
    move(mover, {control, 0}, milliseconds);
    changedFades = true;
    // A glide that is crowded by others may start up to half a rounding time late.
    const Frame settling = std::llround((milliseconds + kRoundingMs / 2) * rate / 1000) + dsp::Spline::kSettling;
    return {serial, change->frame + (milliseconds > 0 ? settling : 1)};
  }

  void retire(std::unique_ptr<Mover> mover) {
    change->retired.push_back(std::move(mover));
    needsPlan = true;
  }

  std::unique_ptr<Change> change = std::make_unique<Change>();
  std::uint64_t serial;
  double rate;
  bool needsPlan = false;
  bool changedFades = false;
};

}  // namespace iird::engine
