// Sound cards that misbehave as ALSA's do. The cards and the clock are stand-ins.
#include "io/audio/device_manager.hpp"

#include <gmock/gmock.h>

#include <mutex>

#include "support/rig.hpp"

namespace iird::test {
namespace {

using testing::HasSubstr;

struct Rack : io::SoundSystem {
  struct Api : io::SoundApi {
    explicit Api(Rack& owner) : rack(owner) {}
    std::vector<io::Device> devices() override {
      const std::scoped_lock lock(rack.mutex_);
      return rack.cards_;
    }
    std::unique_ptr<io::Stream> open(const io::StreamRequest& request,
                                     std::shared_ptr<io::Callback> bridge) override {
      const std::scoped_lock lock(rack.mutex_);
      rack.opened_.push_back(request);
      rack.bridge_ = std::move(bridge);
      auto stream = std::make_unique<io::Stream>();
      stream->rate = request.rate;
      stream->block = request.block;
      return stream;
    }
    Rack& rack;
  };

  std::vector<std::string> apis() override { return {"alsa"}; }
  std::unique_ptr<io::SoundApi> connect(const std::string& /*api*/) override {
    return std::make_unique<Api>(*this);
  }

  void plug(const std::vector<std::string>& names, int rate = 48000) {
    const std::scoped_lock lock(mutex_);
    cards_.clear();
    for (const std::string& name : names)
      cards_.push_back({.name = name,
                        .address = std::to_string(cards_.size()),
                        .output = {2},
                        .input = {2},
                        .rate = rate,
                        .card = name});
  }

  void giveFirstCardTheId(const std::string& id) {
    const std::scoped_lock lock(mutex_);
    cards_[0].ids = {id};
  }

  std::vector<io::StreamRequest> opened() {
    const std::scoped_lock lock(mutex_);
    return opened_;
  }

  std::shared_ptr<io::Callback> bridge() {
    const std::scoped_lock lock(mutex_);
    return bridge_;
  }

 private:
  std::mutex mutex_;  ///< devices are listed and opened on a thread of their own
  std::vector<io::Device> cards_;
  std::vector<io::StreamRequest> opened_;
  std::shared_ptr<io::Callback> bridge_;
};

class DeviceManagerTest : public testing::Test {
 protected:
  control::Status status() const {
    control::Status status = rig_.controller.status();
    devices_.complete(status);
    return status;
  }

  /// Ticks until the state is the one wanted, and returns how long that took.
  double await(bool running) {
    const double since = now_;
    while (status().running != running && now_ - since < 100) {
      devices_.awaitDevice(10);
      devices_.tick(now_ += 0.05);
    }
    return now_ - since;
  }

  /// Calls back as the card would, and returns the last sample. The input is 1.
  float play(int blocks) {
    std::ranges::fill(rig_.in, 1.0F);
    for (; blocks > 0; --blocks) {
      rig_.controller.advance(0);
      rack_->bridge()->process(rig_.buffers(), rig_.block, false);
    }
    return rig_.out.back();
  }

  Rig rig_{
      "audio.device = 'scarlett'\nnodes.lp = { type = 'lowpass', freq = 23000 }\ngraph.routes = ['in -> lp -> "
      "out']"};
  std::shared_ptr<Rack> rack_ = std::make_shared<Rack>();
  double now_ = 0;
  io::DeviceManager devices_{rack_, rig_.config.setup, rig_.config.format, rig_.controller, now_};
};

TEST_F(DeviceManagerTest, ACardThatAppearsLateFadesIn) {
  EXPECT_GE(await(true), 100);
  EXPECT_THAT(status().reason, HasSubstr("no sound card"));
  rack_->plug({"Scarlett 2i2"});
  EXPECT_LT(await(true), 2);
  EXPECT_LT(play(1), 0.01);
  EXPECT_NEAR(play(9), 0.5, 0.15);
  EXPECT_NEAR(play(20), 1, 1e-6);
}

TEST_F(DeviceManagerTest, ACardThatFallsSilentIsFoundAgainByNameAndNeverMistakenForAnother) {
  rack_->plug({"Scarlett 2i2", "HDMI"});
  await(true);
  rig_.send("/node/lp/level -20 0");
  rack_->plug({"HDMI"});
  EXPECT_LT(await(false), 1);
  EXPECT_THAT(status().reason, HasSubstr("stalled"));
  EXPECT_GE(await(true), 100);

  rack_->plug({"HDMI", "Webcam", "Scarlett 2i2"});
  EXPECT_LT(await(true), 2);
  ASSERT_EQ(rack_->opened().size(), 2U);
  EXPECT_EQ(rack_->opened()[1].output.address, "2");
  EXPECT_NEAR(play(30), 0.1, 1e-6);
}

TEST_F(DeviceManagerTest, APartOfANameMeansWhatItDidBeforeCardsHadIds) {
  rack_->plug({"Focusrite", "Scarlett 2i2"});
  rack_->giveFirstCardTheId("Scarlett");
  await(true);
  EXPECT_EQ(status().device, "Scarlett 2i2");
}

TEST_F(DeviceManagerTest, AnUnpluggedCardThatSpinsIsCutOff) {
  rack_->plug({"Scarlett 2i2"});
  await(true);
  rack_->plug({});
  while (!rack_->bridge()->runaway() && rack_->bridge()->calls() < 1000000) play(1);
  EXPECT_LT(await(false), 0.1);
  EXPECT_THAT(status().reason, HasSubstr("ran away"));
}

TEST_F(DeviceManagerTest, ACutoffAboveANewNyquistLimitIsHeldThereAndComesBack) {
  for (const auto& [rate, reply] :
       {std::pair{44100, "/node/lp/freq 22045.59\n"}, {48000, "/node/lp/freq 23000\n"}}) {
    rack_->plug({"Scarlett 2i2"}, rate);
    await(true);
    EXPECT_EQ(status().rate, rate);
    EXPECT_EQ(rig_.send("/node/lp/freq"), reply);
    rack_->plug({});
    await(false);
  }
}

}  // namespace
}  // namespace iird::test
