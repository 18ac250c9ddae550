#include <gtest/gtest.h>
#include <unistd.h>

#include <mutex>

#include "io/audio/bridge.hpp"
#include "io/files/disk_storage.hpp"
#include "io/files/sound_writer.hpp"
#include "protocol/score.hpp"
#include "protocol/text.hpp"
#include "realtime/watch.hpp"
#include "support/rig.hpp"
#include "support/storm.hpp"

namespace iird::test {
namespace {

TEST(AudioThread, TheWatchSeesEachKindOfOffence) {
  std::mutex mutex;
  std::string text;
  const Offences found = watch([&] {
    const std::scoped_lock lock(mutex);
    text.resize(1000);
    getppid();
  });
  EXPECT_EQ(found.memory, 1);
  EXPECT_EQ(found.locks, 1);
  EXPECT_EQ(found.systemCalls, 1);
}

TEST(AudioThread, NeverAllocatesFreesLocksOrCallsTheSystemUnderAStorm) {
  const auto folder = std::filesystem::temp_directory_path() / fmt::format("iird-test-{}", getpid());
  std::filesystem::create_directory(folder);
  Rig rig(R"(
[nodes]
s.type = "sine"
i.type = "impulse"
wave = { type = "lfo", shape = "random", period = 30 }
ear.type = "follower"
knob.type = "control"
[graph]
routes = ["in -> out", "s -> out", "i -> out", "in -> ear"]
modulations = [{ from = "wave", to = "s.freq", depth = 1 }, { from = "ear", to = "wave.period", depth = 9 },
               { from = "knob", to = "out.level", depth = 1 }]
[cues]
swing = { on = "wave above 0", do = "/node/knob/value 1" }
back = { every = 10, do = "/node/knob/value 0" }
seek = { on = "ended tape", do = "/node/tape/position 1" }
loop = { every = 70, do = "/node/tape/set loop 1 playing 1" }
stop = { every = 110, do = "/node/tape/set loop 0 playing 0" }
)");
  io::SoundWriter writer(folder / "x.wav", 44100, 2, rig.block);
  writer.write(rig.in.data(), rig.block);
  writer.commit();
  std::filesystem::rename(folder / "x.wav", folder / "x");
  io::DiskStorage storage({}, {folder, folder}, io::Player::Pace::Live);
  control::Controller controller(rig.config.graph, rig.config.format, 0, storage);
  controller.setProbing(
      [](const std::string& name) { return name == "a" ? engine::Probing::Scope : engine::Probing::Meter; });
  controller.receive({protocol::parseMessage("/graph/add tape file file x crossfade 1"),
                      protocol::parseMessage("/graph/connect tape out")},
                     rig.inbox);
  ASSERT_EQ(rig.inbox->take(), "");
  controller.setCues(rig.config.setup.cues, rig.inbox);
  io::Bridge bridge;
  bridge.attach(controller.engine(), false);

  std::atomic<bool> done = false;
  const auto play = [&] {
    while (!done) bridge.process(rig.buffers(), rig.block, false);
  };
  const Offences found = watch(play, [&] {
    Storm storm(2);
    for (int step = 0; step < 20000; ++step) {
      const std::string lines =
          storm.next() + fmt::format("\n/node/s/freq {}\n/node/i/trigger {}", 100 + step, step % 50 == 0);
      std::vector<protocol::Message> bundle;
      for (const std::string_view line : protocol::split(lines, "\n"))
        bundle.push_back(protocol::parseMessage(line));
      controller.receive(bundle, rig.inbox);
      controller.listen();
      controller.advance(0);
    }
    while (controller.awaitsEngine()) controller.advance(0);
    done = true;
  });
  std::filesystem::remove_all(folder);
  EXPECT_GT(controller.revisions().kept, 5000U);
  EXPECT_EQ(found.memory, 0);
  EXPECT_EQ(found.locks, 0);
  EXPECT_EQ(found.systemCalls, 0);
}

}  // namespace
}  // namespace iird::test
