#include "control/offline.hpp"

#include "protocol/text.hpp"

namespace iird::control {
namespace {

/// Cues that wait for the sound are looked at so often, at the same frames whatever the block size.
constexpr engine::Frame kListeningFrames = 256;

/// Whether an answer depends on how far the engine has got.
bool readsTheEngine(const protocol::ScoreEntry& entry) {
  return std::ranges::any_of(entry.messages, [](const protocol::Message& message) {
    const std::string address = protocol::lowercase(message.address);
    return address.ends_with("/now") || address.ends_with("/reduction") || address.ends_with("/playing");
  });
}

}  // namespace

OfflineRun::OfflineRun(Controller& controller, std::vector<protocol::ScoreEntry> score, ClientPointer client)
    : controller_(controller), score_(std::move(score)), client_(std::move(client)) {}

engine::Frame OfflineRun::nextEntryFrame() const {
  return nextEntry() != nullptr ? std::llround(nextEntry()->seconds * controller_.format().rate) : INT64_MAX;
}

void OfflineRun::process(const engine::Buffers& buffers, int frames) {
  engine::Engine& engine = controller_.engine();
  for (int done = 0; done < frames;) {
    const bool listens = controller_.cues().listens();
    if (listens && engine.now() % kListeningFrames == 0) controller_.listen();
    if (!controller_.cues().cues().empty()) controller_.advance(0);
    while (nextEntryFrame() <= engine.now()) controller_.receive(score_[next_++].messages, client_);
    controller_.advance(0);
    const auto horizon = [&] {
      return std::min({engine.now() + frames - done, controller_.nextDeadline().value_or(INT64_MAX),
                       listens ? (engine.now() / kListeningFrames + 1) * kListeningFrames : INT64_MAX});
    };
    // Rounding depends on where a block is cut. So that a line which changes nothing changes no sample, lines are
    // handled before the frames that lead up to them, and only one that has an effect cuts the block.
    engine::Frame stop = INT64_MAX;
    while (stop == INT64_MAX && nextEntryFrame() < horizon()) {
      const engine::Frame frame = nextEntryFrame();
      const bool waits = readsTheEngine(*nextEntry());
      if (!waits && !controller_.hasUnsentChanges()) controller_.execute(score_[next_++].messages, client_, frame);
      if (waits || controller_.hasUnsentChanges()) stop = frame;
    }
    stop = std::min(stop, horizon());
    const auto length = static_cast<int>(std::clamp<engine::Frame>(stop - engine.now(), 1, frames - done));
    engine.process(buffers.after(done), length);
    done += length;
  }
}

}  // namespace iird::control
