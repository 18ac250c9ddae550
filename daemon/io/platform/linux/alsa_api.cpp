#include "io/platform/linux/alsa_cards.hpp"
#include "io/platform/linux/alsa_pcm.hpp"
#include "io/platform/linux/apis.hpp"
#include "nodes/limits.hpp"
#include "protocol/clock.hpp"

namespace iird::io::platform {
namespace {

/// A name of ALSA's configuration may lead anywhere, so both of its sides are worth a try.
Device deviceCalled(const std::string& name) {
  return {.name = name, .address = name, .output = {Device::kSome}, .input = {Device::kSome}};
}

/// What ALSA's configuration has for a device, whatever arguments follow its name: another name, or empty for a
/// definition of its own. Nothing if it has none.
std::optional<std::string> definitionOf(const std::string& name) {
  snd_config_t* all = nullptr;
  if (snd_config_update_ref(&all) < 0) return std::nullopt;
  const std::unique_ptr<snd_config_t, void (*)(snd_config_t*)> releaser(all, snd_config_unref);
  snd_config_t* found = nullptr;
  if (snd_config_search(all, ("pcm." + name.substr(0, name.find(':'))).c_str(), &found) < 0) return std::nullopt;
  const char* reference = "";
  snd_config_get_string(found, &reference);
  return reference;
}

void ignoreMessage(const char*, int, const char*, int, const char*, ...) {}

bool hasControl(const char* name) {
  snd_ctl_t* control = nullptr;
  return snd_ctl_open(&control, name, SND_CTL_NONBLOCK) == 0 && snd_ctl_close(control) == 0;
}

class AlsaApi : public SoundApi {
 public:
  explicit AlsaApi(ProbeMemory& memory) : memory_(memory) {
    // It would write to stderr each time that it is tried in vain.
    snd_lib_error_set_handler(ignoreMessage);
    // Read anew, as it has parts for each kind of card that is there.
    snd_config_update_free_global();
    if (const std::string stamp = alsaCardsStamp(); stamp != memory_.cardsPresent) memory_ = {stamp};
  }

  std::vector<Device> devices() override {
    std::vector<Device> devices = alsaCards();
    // As ALSA ships it, `default` leads to card 0, which may not be there.
    const std::optional<std::string> usual = definitionOf("default");
    if (usual && (*usual != "cards.pcm.default" || hasControl("default"))) {
      devices.insert(devices.begin(), deviceCalled("default"));
      devices.front().output.isDefault = true;
      devices.front().formerNames = {"Default ALSA Device"};
    }
    return devices;
  }

  std::optional<Device> unlisted(const std::string& name) override {
    const std::string address = name == "PulseAudio Sound Server" ? "pulse" : name;  // RtAudio 6's name for it
    return definitionOf(address) ? std::optional(deviceCalled(address)) : std::nullopt;
  }

  Abilities probe(const Device& device, Direction direction, std::optional<int> rate) override {
    const int wanted = rate.value_or(static_cast<int>(kDefaultRate));
    const std::string question = fmt::format("{} {} {}", device.address, direction == Direction::Output, wanted);
    const auto known = memory_.answers.find(question);
    if (known != memory_.answers.end() && steadySeconds() < known->second.goodUntil) return known->second.abilities;

    std::optional<AlsaPcm> pcm(std::in_place, device, direction);
    Abilities abilities = pcm->abilities(wanted);
    const bool isExclusive = pcm->isExclusive();
    const bool isOnUsb = pcm->card() && isUsbCard(*pcm->card());
    abilities.isVirtualInput =
        direction == Direction::Input && pcm->end() == AlsaPcm::End::Server && defaultSourceIsMonitor();
    if (snd_pcm_type(pcm->handle()) != SND_PCM_TYPE_HW) {
      pcm.reset();
      abilities.channels = pcm.emplace(device, direction, "", SND_PCM_NO_AUTO_CHANNELS).abilities(wanted).channels;
    }
    // A USB card has told all that it can do. Others follow a display, an outer clock or their other end.
    constexpr double kGoodSeconds = 2;
    if (isExclusive) memory_.answers[question] = {abilities, isOnUsb ? HUGE_VAL : steadySeconds() + kGoodSeconds};
    return abilities;
  }

  std::unique_ptr<Stream> open(const StreamRequest& request, std::shared_ptr<Callback> callback) override {
    return startAlsaStream(request, std::move(callback));
  }

 private:
  ProbeMemory& memory_;
};

}  // namespace

std::unique_ptr<SoundApi> connectAlsa(ProbeMemory& memory) { return std::make_unique<AlsaApi>(memory); }

}  // namespace iird::io::platform
