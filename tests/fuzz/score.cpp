#include "control/offline.hpp"
#include "entry.hpp"

void iird::fuzz::check(std::string_view bytes) {
  std::vector<protocol::ScoreEntry> score;
  try {
    score = protocol::parseScore(bytes, "score");
  } catch (const std::runtime_error&) {
    return;
  }
  test::Rig rig(kConfig, 2, 61);
  control::OfflineRun run(rig.controller, std::move(score), rig.inbox);
  for (int block = 0; block < 8; ++block) run.process(rig.buffers(), rig.block);
  requireSoundState(rig);
}
