#include "control/offline.hpp"

namespace iird::control {

OfflineRun::OfflineRun(Controller& controller, std::vector<protocol::Cue> score, ClientPointer client)
    : controller_(controller), score_(std::move(score)), client_(std::move(client)) {}

engine::Frame OfflineRun::nextCueFrame() const {
  return nextCue() != nullptr ? std::llround(nextCue()->seconds * controller_.format().rate) : INT64_MAX;
}

void OfflineRun::process(const engine::Buffers& buffers, int frames) {
  engine::Engine& engine = controller_.engine();
  for (int done = 0; done < frames;) {
    while (nextCueFrame() <= engine.now()) controller_.receive(score_[next_++].messages, client_);
    controller_.advance(0);
    const auto horizon = [&] {
      return std::min(engine.now() + frames - done, controller_.nextDeadline().value_or(INT64_MAX));
    };
    // Rounding depends on where a block is cut. So that a cue which changes nothing changes no sample, cues are
    // handled before the frames that lead up to them, and only one that has an effect cuts the block.
    engine::Frame stop = INT64_MAX;
    while (stop == INT64_MAX && nextCueFrame() < horizon()) {
      const engine::Frame frame = nextCueFrame();
      if (!controller_.hasUnsentChanges()) controller_.execute(score_[next_++].messages, client_, frame);
      if (controller_.hasUnsentChanges()) stop = frame;
    }
    stop = std::min(stop, horizon());
    const auto length = static_cast<int>(std::clamp<engine::Frame>(stop - engine.now(), 1, frames - done));
    engine.process(buffers.after(done), length);
    done += length;
  }
}

}  // namespace iird::control
