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
  Rig rig("nodes = { s.type = 'sine', i.type = 'impulse' }\ngraph.routes = ['in -> out', 's -> out', 'i -> out']");
  io::SoundWriter writer(folder / "x.wav", 44100, 2, rig.block);
  writer.write(rig.in.data(), rig.block);
  writer.commit();
  std::filesystem::rename(folder / "x.wav", folder / "x");
  io::DiskStorage storage({}, {folder, folder}, io::Player::Pace::Live);
  control::Controller controller(rig.config.graph, rig.config.format, 0, storage);
  controller.setProbing(
      [](const std::string& name) { return name == "a" ? engine::Probing::Scope : engine::Probing::Meter; });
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
      controller.advance(0);
    }
    while (controller.awaitsEngine()) controller.advance(0);
    done = true;
  });
  std::filesystem::remove_all(folder);
  EXPECT_GT(controller.revision(), 5000U);
  EXPECT_EQ(found.memory, 0);
  EXPECT_EQ(found.locks, 0);
  EXPECT_EQ(found.systemCalls, 0);
}

}  // namespace
}  // namespace iird::test
