// The control thread against the others. This is for the thread sanitizer above all.
#include <gtest/gtest.h>
#include <unistd.h>

#include <thread>

#include "io/audio/clock_filter.hpp"
#include "io/files/player.hpp"
#include "io/files/sound_writer.hpp"
#include "support/fake_link.hpp"
#include "support/storm.hpp"

namespace iird::test {
namespace {

TEST(Threads, AStormWithMetersRunsBesideTheAudioThread) {
  Rig rig("graph.routes = ['in -> out']");
  control::Gateway gateway(rig.controller, {}, "");
  const auto watcher = linkFrom("127.0.0.1");
  watcher->isStream = true;
  for (const char* topic : {"meters", "spectrum:out"})
    gateway.keepSending(model::Topic::parse(std::string(topic)), watcher);
  std::atomic<bool> done = false;
  std::atomic<bool> finite = true;
  std::thread audio([&] {
    while (!done) {
      rig.process();
      if (!std::ranges::all_of(rig.out, [](float sample) { return std::abs(sample) <= 1; })) finite = false;
    }
  });
  Storm storm(1);
  for (int step = 0; step < 10000; ++step) {
    rig.send(storm.next());
    rig.controller.advance(256);
    gateway.tick(step * 0.001);
  }
  rig.send("/cancel\n/sync 1");
  while (rig.inbox->take().find("/synced 1") == std::string::npos) rig.controller.advance(0);
  done = true;
  audio.join();
  EXPECT_TRUE(finite);
  EXPECT_NE(watcher->inbox.take().find("/spectrum/out"), std::string::npos);
}

std::vector<float> rampOf(int frames) {
  std::vector<float> ramp(frames);
  for (int frame = 0; frame < frames; ++frame) ramp[frame] = static_cast<float>(frame + 1) / frames;
  return ramp;
}

std::filesystem::path writeSound(const std::vector<float>& samples) {
  auto path = std::filesystem::temp_directory_path() / fmt::format("iird-test-{}.wav", getpid());
  io::SoundWriter writer(path, 8000, 1, std::ssize(samples));
  writer.write(samples.data(), std::ssize(samples));
  writer.commit();
  return path;
}

TEST(Threads, APlayheadCanBeReadWhileItsLoopIsRewound) {
  const auto path = writeSound(rampOf(100));
  io::Player player(io::Player::Pace::Live);
  const auto source = player.play(path, {.rate = 8000, .loop = true});
  std::filesystem::remove(path);
  dsp::Spline looping(2);
  looping.reset([](double* numbers) { numbers[0] = numbers[1] = 1; });
  std::array<double, 100 * dsp::kLanes> samples{};
  for (int passes = 0; passes < 200; passes += samples[0] != 0 ? 1 : 0) {
    samples.fill(0);
    source->process({{0, 100}, std::array{engine::Channel{samples.data()}}, looping});
    ASSERT_LE(source->playhead().milliseconds, 12.5);
  }
}

TEST(Threads, AFileReachesTheAudioThreadWholeAndInOrder) {
  const std::vector<float> ramp = rampOf(40000);  // five times what is read ahead
  const auto path = writeSound(ramp);
  io::Player player(io::Player::Pace::Live);
  const auto source = player.play(path, {.rate = 8000});
  dsp::Spline playingOnce(2);
  playingOnce.reset([](double* numbers) { numbers[0] = 1; });
  std::filesystem::remove(path);
  std::vector<float> heard;
  for (std::array<double, 100 * dsp::kLanes> samples{}; heard.size() < ramp.size(); std::this_thread::yield()) {
    samples.fill(0);
    source->process({{0, 100}, std::array{engine::Channel{samples.data()}}, playingOnce});
    std::ranges::copy_if(samples, std::back_inserter(heard), [](double sample) { return sample != 0; });
  }
  EXPECT_EQ(heard, ramp);
}

TEST(ClockFilter, FollowsDriftThroughJitterAndJumpsAfterADropout) {
  std::mt19937 bits(1);
  io::ClockFilter filter;
  for (int block = 1; block < 30000; ++block) {
    const double time = block * 128 / 48000.0;
    const double origin = 1e-4 * time + (time > 40 ? 0.02 : 0);
    const double late = std::exponential_distribution(1 / 2e-4)(bits);
    const double estimate = filter.update(time + origin + late, origin + late);
    if (time < 1 || std::abs(time - 40.15) < 0.2) continue;
    ASSERT_NEAR(estimate, origin, 5e-5) << time;
  }
}

}  // namespace
}  // namespace iird::test
