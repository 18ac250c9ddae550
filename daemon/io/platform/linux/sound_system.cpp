#include "io/audio/rtaudio_api.hpp"
#include "io/platform/linux/apis.hpp"
#include "io/platform/platform.hpp"

namespace iird::io::platform {
namespace {

class LinuxSoundSystem : public SoundSystem {
 public:
  std::vector<std::string> apis() override {
    std::vector<std::string> names = rtAudioApis();
    names.emplace_back("pulse");
    names.emplace_back("alsa");  // after the servers, which hold its cards
    return names;
  }

  std::unique_ptr<SoundApi> connect(const std::string& api) override {
    return api == "jack" ? connectJack() : api == "pulse" ? connectPulse() : connectAlsa(probes_);
  }

 private:
  ProbeMemory probes_;
};

}  // namespace

std::shared_ptr<SoundSystem> makeSoundSystem() { return std::make_shared<LinuxSoundSystem>(); }

}  // namespace iird::io::platform
