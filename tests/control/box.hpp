#pragma once

#include "io/files/state_saver.hpp"
#include "io/files/state_text.hpp"
#include "nodes/file_keys.hpp"
#include "protocol/score.hpp"
#include "support/rig.hpp"

namespace iird::test {

/// A computer that runs a piece, on a clock that leaps from one event to the next. It saves when the daemon would.
/// Times are in seconds since it was first switched on. Its input is a constant.
class Box {
 public:
  /// What the next start finds.
  enum class End { Crash, PowerCut, Stop };
  using Texts = std::map<std::string, std::string>;

  /// `clock` is in seconds since 1970, and `scores` go by the names of their cues.
  Box(std::string config, double clock, Texts presets = {}, Texts scores = {})
      : config_(std::move(config)), scores_(std::move(scores)), firstClock_(clock) {
    start(std::move(presets), nullptr, 0);
  }

  Rig& rig() { return *rig_; }
  double now() const { return startedAt_ + static_cast<double>(frame()) / rate(); }

  std::string send(std::string_view lines) {
    std::string replies = rig_->send(lines);
    serve();
    return replies;
  }
  double number(const std::string& address) {
    const std::string reply = rig_->send(address);
    return std::stod(reply.substr(reply.rfind(' ')));
  }
  /// The last sample of the first output.
  double output() const { return output_; }

  void runUntil(double seconds) {
    const engine::Frame last = std::llround((seconds - startedAt_) * rate());
    for (serve(); frame() < last; serve()) {
      control::Controller& controller = rig_->controller;
      const engine::Frame next = std::min({last, controller.nextDeadline().value_or(last), nextStop(last)});
      // What moves is worked out on a grid, and needs a few of its points to be right again.
      const engine::Frame skipped =
          (next - frame() - rig_->block + dsp::kGridStep) / dsp::kGridStep * dsp::kGridStep;
      if (skipped > 0 && !controller.awaitsEngine()) controller.engine().skip(skipped);
      const auto frames = static_cast<int>(std::clamp<engine::Frame>(next - frame(), 1, rig_->block));
      controller.engine().process(rig_->buffers(), frames);
      output_ = rig_->out[2 * (frames - 1)];
    }
  }

  /// It ends now, and is back at `seconds`. From then on its clock is wrong by `clockError`.
  void restart(End end, double seconds, double clockError = 0) {
    const Saved saved = end == End::Stop ? save(true) : end == End::Crash ? lifeline_ : disk_;
    clockError_ = clockError;
    startedAt_ = seconds;
    start(std::move(rig_->storage.files), &saved.text,
          end == End::Crash ? std::optional(seconds - saved.at) : std::nullopt);
  }
  /// For the next start.
  void editConfig(std::string config) { config_ = std::move(config); }
  void stepClock(double error) { clockError_ = error; }

 private:
  struct Saved {
    std::string text;
    double at = 0;
    control::Controller::Revisions revisions;
  };

  engine::Frame frame() const { return rig_->controller.engine().now(); }
  double rate() const { return rig_->controller.format().rate; }
  double clock() const { return firstClock_ + clockError_ + now(); }

  void start(Texts presets, const std::string* state, std::optional<double> secondsSince) {
    rig_ = std::make_unique<Rig>(config_);
    std::ranges::fill(rig_->in, 0.1F);
    rig_->storage.files.merge(presets);
    control::Controller& controller = rig_->controller;
    const model::Format format = rig_->config.format;
    model::KeptGraph kept(rig_->config.graph);
    std::optional<control::Progress> progress;
    if (state != nullptr) {
      kept.graph = model::parseConfig(*state, "state", withSoundFiles({format.rate, 2, 2})).graph;
      progress = control::parseProgress(io::progressInState(*state).value(), kept, format.rate);
    }
    controller.load(std::move(kept), format);
    model::Cues cues = rig_->config.setup.cues;
    for (auto& [name, cue] : cues) cue.score = protocol::parseScore(scores_[name], name);
    controller.setCues(std::move(cues), rig_->inbox);
    const double seconds = secondsSince ? *secondsSince : progress->secondsUntil(clock());
    controller.begin(clock(), std::move(progress), seconds);
    controller.advance(0);
    disk_ = lifeline_ = save(false);
  }

  Saved save(bool startsAnew) {
    const control::Controller& controller = rig_->controller;
    control::Progress progress = controller.progress();
    progress.startsAnew = startsAnew;
    const model::KeptGraph& kept = controller.keeper().kept();
    return {io::stateText(kept, "00000000", control::textOf(progress, kept)), now(), controller.revisions()};
  }

  /// One turn of the daemon's loop.
  void serve() {
    control::Controller& controller = rig_->controller;
    controller.setClock(clock());
    controller.listen();
    controller.advance(0);
    rig_->inbox->replies.clear();
    const control::Controller::Revisions& revisions = controller.revisions();
    if (revisions == lifeline_.revisions) return;
    lifeline_ = save(false);
    const bool isEdited = revisions.kept != disk_.revisions.kept || revisions.asked != disk_.revisions.asked;
    // The daemon would be no later than this, and is often sooner.
    if (isEdited || now() > disk_.at + 6 * io::StateSaver::kUnhurriedSeconds) disk_ = lifeline_;
  }

  /// For the end of a file, or for an lfo whose period glides, as it adds up its cycles step by step.
  engine::Frame nextStop(engine::Frame latest) {
    control::Controller& controller = rig_->controller;
    for (const auto& [name, node] : controller.graph().nodes) {
      const nodes::Parameter* period = node.type().periodKey;
      if (period != nullptr &&
          std::abs(controller.readings().moved(name, node).number(*period) / node.number(*period) - 1) > 1e-6)
        latest = std::min<engine::Frame>(latest, frame() + std::llround(rate() / 8));
      if (!node.type().hasPlayhead || !node.isOn(nodes::kPlaying) || node.isOn(nodes::kLoop) ||
          controller.hasEnded(name))
        continue;
      const double left = rig_->storage.millisecondsOf(node.file()) -
                          std::get<float>(controller.readings().now(name, node, nodes::kPosition)[0]);
      latest = std::min<engine::Frame>(latest, frame() + std::llround(left / 1000 * rate()));
    }
    return latest;
  }

  std::string config_;
  Texts scores_;
  double firstClock_;
  double clockError_ = 0;
  double startedAt_ = 0;
  double output_ = 0;
  std::unique_ptr<Rig> rig_;
  Saved lifeline_;
  Saved disk_;
};

}  // namespace iird::test
