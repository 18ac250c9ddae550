// Cues on a clock of the test's own.
#include <gmock/gmock.h>

#include <random>

#include "nodes/filter_keys.hpp"
#include "protocol/text_file.hpp"
#include "support/rig.hpp"

namespace iird::test {
namespace {

class Cues : public testing::Test {
 protected:
  /// Berlin's rule, which needs no database: 02:00 becomes 03:00 on 28 March 2027, and the reverse on 31 October.
  void SetUp() override { setZone("CET-1CEST,M3.5.0,M10.5.0/3"); }
  void TearDown() override { unsetenv("TZ"); }

  static void setZone(const char* zone) { setenv("TZ", zone, 1); }

  static void turnTo(Rig& rig, double time) {
    rig.controller.setClock(time);
    rig.run(1);
  }

  static double levelOf(const Rig& rig) { return rig.controller.graph().node("out").number(nodes::kLevel); }

  /// The local times at which a cue that pings is heard, while the clock runs through some hours.
  static std::vector<std::string> pings(const std::string& when, const char* start, int hours) {
    Rig rig("cues.x = { do = '/ping', " + when + " }", 1, 16);
    const double first = model::parseLocalTime(start);
    turnTo(rig, first);
    rig.inbox->take();
    std::vector<std::string> times;
    for (int second = 0; second < hours * 3600; second += 4) {
      turnTo(rig, first + second);
      if (!rig.inbox->take().empty()) times.push_back(model::localTimeText(first + second));
    }
    return times;
  }
};

TEST_F(Cues, DaylightSavingNeitherSkipsNorDoublesOne) {
  using testing::ElementsAre;
  EXPECT_THAT(pings("at = '02:30'", "2027-03-28 00:00", 30),
              ElementsAre("2027-03-28 03:00:00", "2027-03-29 02:30:00"));
  EXPECT_THAT(pings("at = '02:30'", "2027-10-31 00:00", 30),
              ElementsAre("2027-10-31 02:30:00", "2027-11-01 02:30:00"));
  EXPECT_THAT(pings("at = ['23:00', 01:00:00], days = 'sat-sun'", "2027-03-27 12:00", 60),
              ElementsAre("2027-03-27 23:00:00", "2027-03-28 01:00:00", "2027-03-28 23:00:00"));
}

class GalleryWeek : public Cues, public testing::WithParamInterface<const char*> {};

TEST_P(GalleryWeek, ThePieceIsAlwaysInTheRightStateWhateverKillsIt) {
  const std::string config = protocol::readFile(IIRD_DOCS "/../config/examples/gallery.toml");
  std::mt19937 bits(1);
  std::optional<Rig> rig(std::in_place, config, 8, 1);
  std::string saved = model::writeGraph(rig->controller.graph());
  std::uint64_t savedRevision = rig->controller.revisions().kept;
  int kills = 0;
  const double start = model::parseLocalTime(GetParam());
  for (double now = start; now < start + 7 * 86400; now += 4) {  // NOLINT(cert-flp30-c)
    if (bits() % 1500 == 0) {
      ++kills;
      now += 4.0 * static_cast<double>(bits() % 3 == 0 ? bits() % 5000 : 0);
      rig.emplace(saved + config.substr(config.find("[cues")), 8, 1);
      savedRevision = rig->controller.revisions().kept;
      if (bits() % 3 == 0) turnTo(*rig, 30);  // no battery, and the network is yet to come
    }
    turnTo(*rig, now);
    ASSERT_EQ(rig->controller.revisions().kept, savedRevision) << "the piece itself has something saved";
    if (bits() % 5000 == 0) {
      rig->send(fmt::format("/node/band1/q {}", 3 + bits() % 1000 / 1000.0));
      saved = model::writeGraph(rig->controller.keeper().kept().graph);
      savedRevision = rig->controller.revisions().kept;
    }
    std::tm local{};
    const auto whole = static_cast<std::time_t>(now);
    localtime_r(&whole, &local);
    const bool isOpen = local.tm_wday != 1 && local.tm_hour >= 10 && local.tm_hour < 18;
    ASSERT_EQ(levelOf(*rig), isOpen ? 0 : -40) << model::localTimeText(now);
    ASSERT_EQ(rig->inbox->take(), "");
  }
  EXPECT_GT(kills, 30);
}

INSTANTIATE_TEST_SUITE_P(From, GalleryWeek, testing::Values("2027-03-24 09:00", "2027-10-27 17:00"));

constexpr const char* kDayAndNight = R"(
nodes.bell.type = "impulse"
cues.day = { at = "10:00", do = "/node/out/level 0" }
cues.noon = { at = "12:00", do = "/node/bell/trigger" }
cues.night = { at = "18:00", do = "/node/out/level -40 60s" }
)";

TEST_F(Cues, AStepOfTheClockIsCaughtUpWithAndRingsNoBell) {
  Rig rig(kDayAndNight);
  turnTo(rig, 100);
  EXPECT_THAT(rig.send("/status/cue"), testing::HasSubstr("not set"));
  for (const auto& [time, level] : {std::pair{"2027-01-04 19:00", -40},
                                    {"2027-01-04 17:00", 0},
                                    {"2027-06-01 03:00", -40},
                                    {"2027-06-01 13:00", 0},
                                    {"2026-01-01 09:00", -40}}) {
    turnTo(rig, model::parseLocalTime(time));
    EXPECT_EQ(levelOf(rig), level) << time;
  }
  EXPECT_EQ(rig.controller.graph().node("bell").take(), 0);
  EXPECT_EQ(rig.send("/status/cue"), "/status/cue \"day at 2026-01-01 10:00:00\"\n");
}

TEST_F(Cues, AStepThatPassesNoCueLeavesWhatSomeoneHasSet) {
  Rig rig(kDayAndNight);
  turnTo(rig, model::parseLocalTime("2027-01-04 20:00"));
  rig.send("/node/out/level -20");
  for (const char* time : {"2027-01-04 18:30", "2027-01-05 09:00"}) turnTo(rig, model::parseLocalTime(time));
  EXPECT_EQ(levelOf(rig), -20);
}

TEST_F(Cues, ANewTimeZoneIsFollowed) {
  Rig rig(kDayAndNight);
  const double time = model::parseLocalTime("2027-01-04 15:00");
  turnTo(rig, time);
  setZone("JST-9");
  turnTo(rig, time + 61);
  EXPECT_EQ(levelOf(rig), -40);
}

constexpr const char* kMovingPiece = R"(
nodes = { lp = { type = "lowpass", q = 2 }, drift.type = "lfo" }
graph.routes = ["in -> lp -> out"]
cues.go = { on = "start", do = ["/node/lp/set level -40 freq 5k bandwidth 90", "/graph/level in lp -9", "/graph/modulate drift lp.freq 1"] }
)";

TEST_F(Cues, WhatTheySetIsNeitherSavedNorUndone) {
  Rig rig(kMovingPiece);
  const model::Graph written = rig.controller.graph();
  const std::uint64_t revision = rig.controller.revisions().kept;
  rig.send("/node/lp/order 6");
  rig.run(1);
  EXPECT_EQ(rig.controller.revisions().kept, revision + 1);
  rig.send("/undo");
  EXPECT_EQ(rig.send("/node/lp/level\n/node/lp/order"), "/node/lp/level -40\n/node/lp/order 2\n");
  EXPECT_EQ(model::writeGraph(rig.controller.keeper().kept().graph), model::writeGraph(written));
  rig.send("/node/lp/freq 300\n/graph/level in lp -1");
  const model::Graph edited = rig.controller.keeper().kept().graph;
  EXPECT_EQ(edited.node("lp").number(nodes::kFreq), 300);
  EXPECT_EQ(edited.node("lp").number(nodes::kLevel), 0);
  EXPECT_EQ(edited.routes.begin()->level, -1);
}

TEST_F(Cues, AFaderBetweenPresetsLeavesTheNightAndTheMasterLevel) {
  Rig rig(
      "nodes.lp.type = 'lowpass'\nnodes.out.level = -3\ncues.night = { at = '18:00', do = '/node/out/level -40' }");
  rig.send("/preset/save a");
  rig.send("/node/lp/freq 4k\n/preset/save b\n/node/in/level -7");
  turnTo(rig, model::parseLocalTime("2027-01-04 20:00"));
  EXPECT_EQ(rig.send("/preset/mix a b 0.5\n/node/*/level\n/node/lp/freq"),
            "/node/in/level -7\n/node/lp/level 0\n/node/out/level -40\n/done "
            "/node/*/level\n/node/lp/freq 2000\n");
}

TEST_F(Cues, OneChainIsRunningHoweverOftenItsTimeOfDayHasCome) {
  Rig rig(R"(
cues.open = { at = "10:00", do = "/cue/step" }
cues.step.do = ["/node/out/level -20", "/after 1s /cue/step"]
)");
  for (const char* time : {"2027-01-04 23:00", "2027-01-04 09:59:58", "2027-01-04 10:00:01"}) {
    turnTo(rig, model::parseLocalTime(time));
    EXPECT_EQ(rig.controller.schedule().size(), 1U) << time;
  }
  rig.controller.setCues(rig.config.setup.cues, rig.inbox);
  turnTo(rig, model::parseLocalTime("2027-01-04 10:00:02"));
  EXPECT_EQ(rig.controller.schedule().size(), 1U);
  EXPECT_EQ(rig.inbox->take(), "");
}

TEST_F(Cues, ThoseThatFireEachOtherAreStopped) {
  Rig rig(R"(
cues.a.do = "/cue/b"
cues.b.do = "/cue/a"
cues.c.do = ["/after 0 /cue/c", "/after 0 /cue/c"]
cues.slow.do = ["/ping", "/after 80 /cue/slow"]
)");
  EXPECT_THAT(rig.send("/cue/a"), testing::HasSubstr("in a circle"));
  rig.send("/cue/c");
  rig.run(2);
  EXPECT_THAT(rig.inbox->take(), testing::HasSubstr("too often"));
  EXPECT_EQ(rig.controller.schedule().size(), 0U);
  rig.send("/cue/slow");
  rig.run(30 * 375 + 1);
  EXPECT_EQ(rig.inbox->replies.size(), 375U);
}

}  // namespace
}  // namespace iird::test
