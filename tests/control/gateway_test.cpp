// Whatever needs a clock that can be turned, or a sender from far away.
#include <gmock/gmock.h>

#include "support/fake_link.hpp"

namespace iird::test {
namespace {

using testing::HasSubstr;

class GatewayTest : public testing::Test {
 protected:
  GatewayTest() {
    rig_.controller.frameAt = [](double seconds) { return std::llround(seconds * 48000); };
  }

  double now() { return static_cast<double>(rig_.controller.engine().now()) / 48000; }

  void send(const std::shared_ptr<FakeLink>& link, std::string_view line,
            protocol::TimeTag time = protocol::kImmediately) {
    gateway_.receive(protocol::encode(protocol::Bundle{time, {protocol::parseMessage(line)}}), link,
                     {now(), wall_ + now()});
    gateway_.work();
  }

  void wait(double seconds) {
    for (const double end = now() + seconds - 1e-9; now() < end;) {
      rig_.controller.advance(rig_.block);
      rig_.process();
      gateway_.tick(now());
    }
  }

  double level() const { return rig_.controller.graph().node("out").number(nodes::kLevel); }

  Rig rig_{"graph.routes = ['in -> out']", 1, 480};
  control::Gateway gateway_{rig_.controller, {}, ""};
  std::shared_ptr<FakeLink> near_ = linkFrom("192.168.1.2");
  double wall_ = 1e6;
};

TEST_F(GatewayTest, AStepOfTheWallClockMovesNoGlideAndNothingScheduled) {
  std::ranges::fill(rig_.in, 1.0F);
  send(near_, "/node/in/level -40 2000");
  send(near_, "/after 1500 /ping");
  send(near_, "/sync 7", protocol::timeTagAt(wall_ + 1.8));
  wait(0.5);
  wall_ += 50 * 365 * 86400.0;
  send(near_, "/node/out/glide 5");
  wait(0.5);
  EXPECT_NEAR(design::decibelsOf(rig_.out.back()), -20, 0.02);
  EXPECT_EQ(near_->inbox.take(), "");
  wait(0.6);
  EXPECT_EQ(near_->inbox.take(), "/pong\n");
  wait(0.3);
  EXPECT_EQ(near_->inbox.take(), "/synced 7\n");
}

TEST_F(GatewayTest, ATimeTagLandsOnItsSample) {
  send(near_, "/node/out/mute 1 0", protocol::timeTagAt(wall_ + 1234 / 48000.0));
  wait(0.03);
  EXPECT_EQ(std::ranges::find(rig_.out, 0.0F) - rig_.out.begin(), 1234 - 960);
}

TEST_F(GatewayTest, AHostOnTheInternetChangesNothingAndHearsNothing) {
  const auto far = linkFrom("203.0.113.5");
  send(far, "/node/out/level -3");
  send(far, "/ping");
  EXPECT_EQ(far->inbox.take(), "");
  EXPECT_EQ(level(), 0);
  EXPECT_EQ(gateway_.dropped(), 2);
}

std::ptrdiff_t linesIn(const std::string& text) {
  return std::ranges::count(text, '\n') + (text.empty() || text.ends_with('\n') ? 0 : 1);
}

TEST_F(GatewayTest, ALongReplyIsPacedAndAShortOnePassesIt) {
  rig_.send("/graph/add n{1..31} peak");
  send(near_, "/node");
  send(near_, "/node/out/level");
  send(near_, "/sync 7");
  std::string told = near_->inbox.take();
  EXPECT_THAT(told, HasSubstr("/node/out/level 0"));
  EXPECT_LE(linesIn(told), control::Pacer::kBurst + 1);
  for (int step = 0; step < 100; ++step) {
    wait(0.01);
    const std::string more = near_->inbox.take();
    EXPECT_LE(linesIn(more), control::Pacer::kBurst);
    told += more;
  }
  EXPECT_GT(linesIn(told), 1300);
  EXPECT_THAT(told, testing::ContainsRegex("/done /node\n/synced 7\n?$"));
}

TEST_F(GatewayTest, AReplyThatIsCutSaysSo) {
  rig_.send("/graph/add n{1..1000} peak");
  send(near_, "/node");
  send(near_, "/sync 7");
  wait(14);
  const std::string told = near_->inbox.take();
  EXPECT_THAT(told.substr(told.size() - 300), testing::ContainsRegex("/error /node .*the reply is cut.*/synced 7"));
}

TEST_F(GatewayTest, ASubscriberIsNotLeftWithAValueFromBeforeItsOwnChange) {
  rig_.send("/graph/add n{1..300} mix");
  send(near_, "/subscribe changes");
  rig_.send("/node/n*/level -3");
  wait(0.02);
  send(near_, "/node/n99/level -9");
  wait(1);
  const std::string told = near_->inbox.take();
  EXPECT_THAT(told.substr(told.rfind("/node/n99/level")), testing::StartsWith("/node/n99/level -9"));
}

TEST_F(GatewayTest, ASubscriberOfAStormSoonHasItsLastValues) {
  rig_.send("/graph/add n{1..300} mix");
  send(near_, "/subscribe changes");
  for (int level = 1; level <= 50; ++level) {
    rig_.send(fmt::format("/node/n*/level -{}", level));
    wait(0.02);
  }
  wait(0.2);
  const std::string told = near_->inbox.take();
  for (int node = 1; node <= 300; ++node) EXPECT_THAT(told, HasSubstr(fmt::format("/node/n{}/level -50", node)));
}

TEST_F(GatewayTest, ASubscriptionExpiresUnlessItIsRenewed) {
  const auto other = linkFrom("192.168.1.3");
  for (int minute = 0; minute < 2; ++minute) {
    send(near_, "/subscribe changes");
    wait(50);
  }
  send(other, "/node/out/level -3");
  wait(11);
  EXPECT_THAT(near_->inbox.take(), HasSubstr("/node/out/level -3"));
  send(other, "/node/out/level -4");
  wait(1);
  EXPECT_EQ(near_->inbox.take(), "");
}

TEST_F(GatewayTest, ANodeMayGoBetweenTwoSubscriptions) {
  send(near_, "/graph/add x mix");
  for (const char* line : {"/subscribe changes", "/node/x/level -3", "/unsubscribe changes", "/graph/remove x"})
    send(near_, line);
  const auto other = linkFrom("192.168.1.3");
  send(other, "/subscribe changes");
  wait(0.1);
  EXPECT_THAT(other->inbox.take(), testing::Not(HasSubstr("/node/x")));
}

TEST_F(GatewayTest, ASyncIsAnsweredWhileOthersKeepLayoutsWaiting) {
  for (int node = 0; node < 8; ++node) send(near_, fmt::format("/graph/add d{} delay", node));
  for (int step = 0; step < 100; ++step) {
    for (int node = 0; node < std::min(step, 8); ++node)
      send(near_, fmt::format("/node/d{}/delay {} 40", node, step));
    if (step == 50) send(near_, "/sync 1");
    wait(0.01);
  }
  EXPECT_EQ(near_->inbox.take(), "/synced 1\n");
}

TEST(Access, GuessesAtTheTokenAreSlowedDown) {
  control::Access access({}, "secret");
  const protocol::Host host = linkFrom("10.0.0.1")->remote.host;
  for (int guess = 0; guess < 20; ++guess) EXPECT_FALSE(access.tryToken(host, std::to_string(guess), 100));
  EXPECT_FALSE(access.tryToken(host, "secret", 100));
  EXPECT_TRUE(access.tryToken(host, "secret", 101.5));
}

}  // namespace
}  // namespace iird::test
