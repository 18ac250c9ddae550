// What a start does with a clock that is unset or wrong, with a new format, and after a stop on purpose.
#include <gmock/gmock.h>

#include "box.hpp"

namespace iird::test {
namespace {

using End = Box::End;

constexpr double kHour = 3600;
constexpr const char* kOpeningHours = R"(audio.rate = 8000
nodes.lp.type = "lowpass"
graph.routes = ["in:1 -> out:1"]
cues.day = { at = "10:00", do = ["/preset/load config", "/node/out/level -3 0"] }
cues.night = { at = "18:00", do = "/node/out/level -40 0" }
)";

class Restarts : public testing::Test {
 protected:
  /// Switched on at 09:00. At 11:00 someone tunes the filter, and begins a fade of 40 dB over an hour.
  Restarts() {
    box.runUntil(2 * kHour);
    box.send("/node/lp/freq 700\n/node/in/level -40 3600s");
    box.runUntil(2.25 * kHour);
  }

  void expect(double freq, double out, double in) {
    box.runUntil(box.now() + 0.1);
    EXPECT_EQ(box.number("/node/lp/freq"), freq);
    EXPECT_NEAR(box.number("/node/out/level/now"), out, 0.01);
    EXPECT_NEAR(box.number("/node/in/level/now"), in, 0.01);
    EXPECT_NEAR(design::decibelsOf(box.output() / 0.1), out + in, 0.01);
  }

  Box box{kOpeningHours, model::parseLocalTime("2027-01-04 09:00")};
};

TEST_F(Restarts, WithNoClockThePieceGoesOnFromItsLastSaveAndNoCueFiresAgainOnceItIsSet) {
  box.restart(End::PowerCut, 2.5 * kHour, -model::parseLocalTime("2027-01-04 09:00"));
  expect(700, -3, 0);
  EXPECT_THAT(box.send("/status/cue"), testing::HasSubstr("not set"));
  box.runUntil(2.75 * kHour);
  box.stepClock(0);
  expect(700, -3, -10);
  box.runUntil(9.5 * kHour);
  expect(700, -40, -40);
}

TEST_F(Restarts, AClockThatStartsBehindFiresNoCueTwice) {
  box.restart(End::PowerCut, 2.5 * kHour, -1.6 * kHour);
  box.runUntil(2.75 * kHour);
  expect(700, -3, -10);
  box.runUntil(13 * kHour);
  expect(700, -40, -40);
}

TEST_F(Restarts, AClockThatIsDaysBehindIsBelievedInTheEnd) {
  box.restart(End::PowerCut, 2.5 * kHour, -24 * 30 * kHour + 8 * kHour);
  expect(700, -3, 0);
  box.runUntil(2.75 * kHour);
  expect(700, -40, -10);
}

TEST_F(Restarts, AfterDaysWithoutPowerTheLastOfEachTimeIsCaughtUpWith) {
  box.restart(End::PowerCut, (24 * 9 + 12) * kHour);
  expect(1000, -40, 0);
}

TEST_F(Restarts, ACueThatHasBeenEditedSetsItsNewValuesAndLoadsNoPreset) {
  std::string edited = kOpeningHours;
  box.editConfig(edited.replace(edited.find("-3 0"), 2, "-5"));
  box.restart(End::Stop, 2.5 * kHour);
  expect(700, -5, -20);
}

TEST_F(Restarts, AGlideGoesOnInANewFormat) {
  control::Controller& controller = box.rig().controller;
  controller.reformat({16000, 2, 2});
  box.rig().run(16000 / box.rig().block);
  EXPECT_NEAR(design::decibelsOf(box.rig().out[0] / 0.1), -13.011, 0.001);
}

TEST_F(Restarts, ACueThatIsRenamedOrAddedForAnEarlierHourLoadsNoPreset) {
  std::string edited = kOpeningHours;
  edited.replace(edited.find("cues.day"), 8, "cues.open");
  box.editConfig(edited + "cues.early = { at = '08:00', do = ['/preset/load config', '/node/out/level -9'] }");
  box.restart(End::Stop, 2.5 * kHour);
  expect(700, -3, -20);
}

constexpr const char* kFiles = R"(audio.rate = 8000
nodes.lp.type = "lowpass"
nodes.intro = { type = "file", file = "60000.wav", playing = false }
nodes.talk = { type = "file", file = "600000.wav", playing = false }
cues.open = { at = "10:00", do = ["/cancel", "/node/intro/trigger", "/node/talk/trigger"] }
cues.then = { on = "ended intro", do = ["/preset/load config", "/node/out/level -3"] }
cues.test = { every = "3000s", do = ["/graph/add tone sine", "/after 100s /graph/remove tone"] }
)";

class StopOnPurpose : public testing::Test {
 protected:
  /// Switched on at 09:00, and stopped at 11:31, while the tone is there.
  void stopAfter(const char* lines) {
    box.runUntil(9030);
    EXPECT_EQ(box.send(lines), "");
    box.runUntil(9060);
    box.restart(End::Stop, 9070);
    box.runUntil(9071);
  }

  Box box{kFiles, model::parseLocalTime("2027-01-04 09:00")};
};

TEST_F(StopOnPurpose, TheEndOfAFileThatARepeatedCueTriggersLoadsNoPreset) {
  stopAfter("/node/lp/freq 700");
  EXPECT_EQ(box.send("/node/lp/freq\n/node/out/level"), "/node/lp/freq 700\n/node/out/level -3\n");
}

TEST_F(StopOnPurpose, ARepeatedCancelLeavesWhatWasScheduledSince) {
  stopAfter("/node/tone/level -9");
  box.runUntil(9101);
  EXPECT_EQ(box.rig().controller.graph().find("tone"), nullptr);
}

TEST_F(StopOnPurpose, AFileThatAPersonHasTriggeredGoesOnAndIsNotKeptAsPlaying) {
  stopAfter("/node/talk/trigger");
  EXPECT_NEAR(box.number("/node/talk/position/now"), 41000, 50);
  EXPECT_EQ(box.number("/node/talk/playing/now"), 1);
  EXPECT_FALSE(box.rig().controller.keeper().kept().graph.node("talk").isOn(nodes::kPlaying));
}

TEST(Restart, AChainOfAnyKindOutlivesAWeekWithoutPower) {
  const std::string config = R"(audio.rate = 8000
cues.voice = { on = "start", do = ["/graph/add tone sine", "/graph/connect tone out 500", "/after 3s /graph/remove tone 500", "/after 5s /cue/voice"] }
cues.beat = { on = "start", score = "s" }
cues.night = { at = "18:00", do = "/node/out/level -40" }
)";
  Box box(config, model::parseLocalTime("2027-01-04 12:00"), {},
          {{"beat", "0 /node/in/level -1\n1 /node/in/level -2\n2 /cue/beat"}});
  box.send("/node/out/level -1");
  box.restart(End::PowerCut, (7 * 24 + 7) * kHour);
  EXPECT_EQ(box.rig().inbox->take(), "");
  EXPECT_EQ(box.number("/node/out/level"), -40);
  std::set<double> levels;
  std::set<bool> tones;
  for (int second = 0; second < 10; ++second) {
    box.runUntil(box.now() + 0.9);
    levels.insert(box.number("/node/in/level"));
    tones.insert(box.rig().controller.graph().find("tone") != nullptr);
  }
  EXPECT_EQ(levels.size() + tones.size(), 4U);
}

TEST(Restart, AJumpAndThenAFadeGoOnFromTheJump) {
  for (const char* address : {"/node/out/level", "/graph/level in:1 out:1"}) {
    Box box("audio.rate = 8000\ngraph.routes = ['in:1 -> out:1']", 1800000000);
    box.send(fmt::format("{} -60 0", address));
    box.send(fmt::format("{} 0 3600s", address));
    box.runUntil(2);
    box.restart(End::Crash, 3);
    box.runUntil(3.1);
    EXPECT_LT(design::decibelsOf(box.output() / 0.1), -54) << address;
  }
}

TEST(RestartsAndFades, AFadeThatMovesAHighPassLeaksNothingAfterAPowerCut) {
  const auto graphWith = [](const std::string& filter, const std::string& route) {
    return fmt::format("audio.rate = 8000\nnodes.m.type = 'mix'\nnodes.{}.type = 'highpass'\ngraph.routes = ['{}']",
                       filter, route);
  };
  Box box(graphWith("a", "in:1 -> a -> m -> out:1"), 1800000000,
          {{"moved", graphWith("b", "in:1 -> m -> b -> out:1")}});
  box.runUntil(1);
  box.send("/preset/load moved 600s");
  box.runUntil(200);
  box.restart(End::PowerCut, 300);
  box.runUntil(301);
  EXPECT_LT(std::abs(box.output()), 1e-9);
}

}  // namespace
}  // namespace iird::test
