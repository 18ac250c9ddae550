#include "io/platform/linux/alsa_cards.hpp"

#include <alsa/asoundlib.h>
#include <fmt/format.h>
#include <grp.h>
#include <sys/stat.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <memory>

#include "protocol/text.hpp"

namespace iird::io::platform {
namespace {

namespace fs = std::filesystem;

constexpr int kMostCards = 256;

std::string controlPath(int card) { return fmt::format("/dev/snd/controlC{}", card); }

/// ALSA's own search passes over a card that this user may not open.
std::vector<int> cardNumbers() {
  std::vector<int> numbers;
  for (int card = 0; card < kMostCards && access("/dev/snd", F_OK) == 0; ++card) {
    if (access(controlPath(card).c_str(), F_OK) == 0) numbers.push_back(card);
  }
  return numbers;
}

/// What follows `marker` in the first line of a file that starts with `start`, spaces aside.
std::string fieldOf(const fs::path& file, std::string_view start = "", std::string_view marker = "") {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t at = line.find(marker);
    if (protocol::trimmed(line).starts_with(start) && at != std::string::npos)
      return std::string(protocol::trimmed(std::string_view(line).substr(at + marker.size())));
  }
  return "";
}

/// The USB port comes first, as it alone stays the same whichever of two twins is found first. It has ALSA's
/// spelling, usb-0000:00:14.0-1.2, and then that of the kernel's log, 1-1.2.
std::vector<std::string> idsOf(int card) {
  const fs::path entry = fmt::format("/sys/class/sound/card{}", card);
  std::error_code error;
  const fs::path usbDevice = fs::canonical(entry / "device", error).parent_path();
  const std::string port = fieldOf(usbDevice / "devpath");
  const std::string id = fieldOf(entry / "id");
  if (port.empty()) return {id};
  fs::path rootHub = usbDevice;
  while (fs::exists(rootHub.parent_path() / "devpath", error)) rootHub = rootHub.parent_path();
  return {fmt::format("usb-{}-{}", rootHub.parent_path().filename().string(), port), usbDevice.filename().string(),
          id};
}

std::string accessFault(int card) {
  const std::string path = controlPath(card);
  const int file = open(path.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK);
  const int error = errno;
  if (file >= 0) close(file);
  if (file >= 0 || (error != EACCES && error != EPERM)) return "";
  if (error == EPERM) return "may not be opened: this service or container is not given ALSA's devices";
  struct stat node {};
  stat(path.c_str(), &node);
  std::array<char, 16384> texts{};
  group owner{};
  group* foundOwner = nullptr;
  getgrgid_r(node.st_gid, &owner, texts.data(), texts.size(), &foundOwner);
  return fmt::format("may not be opened: this user is not in the group '{}'",
                     foundOwner != nullptr ? owner.gr_name : std::to_string(node.st_gid));
}

std::string busyFault(int card, int device, Direction direction) {
  const std::string holder = fieldOf(fmt::format("/proc/asound/card{}/pcm{}{}/sub0/status", card, device,
                                                 direction == Direction::Output ? 'p' : 'c'),
                                     "owner_pid", ":");
  const std::string program = fieldOf(fmt::format("/proc/{}/comm", holder));
  return fmt::format("is busy: {} has it", program.empty() ? "another program" : program);
}

Device deviceOf(int card, int number, const std::string& cardName) {
  Device device{.name = fmt::format("hw:{},{}", cardName, number),
                .address = fmt::format("hw:{},{}", card, number),
                .ids = idsOf(card),
                .card = std::to_string(card)};
  for (const std::string& own : {device.ids.back(), device.card}) {
    device.systemNames.push_back("hw:" + own);
    device.systemNames.push_back(fmt::format("hw:{},{}", own, number));
  }
  return device;
}

void addDevicesOf(int card, snd_ctl_t* control, std::vector<Device>& devices) {
  snd_ctl_card_info_t* about = nullptr;
  snd_pcm_info_t* pcm = nullptr;
  snd_ctl_card_info_alloca(&about);
  snd_pcm_info_alloca(&pcm);
  if (snd_ctl_card_info(control, about) < 0) return;
  const std::string cardName = snd_ctl_card_info_get_name(about);
  for (int number = -1; snd_ctl_pcm_next_device(control, &number) == 0 && number >= 0;) {
    Device device = deviceOf(card, number, cardName);
    for (const Direction direction : {Direction::Output, Direction::Input}) {
      snd_pcm_info_set_device(pcm, number);
      snd_pcm_info_set_subdevice(pcm, 0);
      snd_pcm_info_set_stream(pcm,
                              direction == Direction::Output ? SND_PCM_STREAM_PLAYBACK : SND_PCM_STREAM_CAPTURE);
      if (snd_ctl_pcm_info(control, pcm) < 0) continue;
      device.side(direction).channels = Device::kSome;
      if (snd_pcm_info_get_subdevices_avail(pcm) == 0)
        device.side(direction).fault = busyFault(card, number, direction);
      device.formerNames = {fmt::format("{} ({})", cardName, snd_pcm_info_get_id(pcm))};
    }
    if (std::string_view(snd_ctl_card_info_get_driver(about)) == "Loopback") {
      device.isVirtualInput = true;
      device.monitorOf = fmt::format("hw:{},{}", card, 1 - number);
    }
    devices.push_back(std::move(device));
  }
}

}  // namespace

std::vector<Device> alsaCards() {
  std::vector<Device> devices;
  for (const int card : cardNumbers()) {
    snd_ctl_t* control = nullptr;
    if (snd_ctl_open(&control, fmt::format("hw:{}", card).c_str(), SND_CTL_NONBLOCK) == 0) {
      const std::unique_ptr<snd_ctl_t, int (*)(snd_ctl_t*)> closer(control, snd_ctl_close);
      addDevicesOf(card, control, devices);
    } else if (const std::string fault = accessFault(card); !fault.empty()) {
      devices.push_back(deviceOf(card, 0, fieldOf("/proc/asound/cards", fmt::format("{} [", card), " - ")));
      devices.back().output = devices.back().input = {.channels = Device::kSome, .fault = fault};
    }
  }
  return devices;
}

bool isUsbCard(int card) { return idsOf(card).front().starts_with("usb-"); }

std::string alsaCardsStamp() {
  struct stat folder {};
  stat("/dev/snd", &folder);
  return fmt::format("{}.{}", folder.st_mtim.tv_sec, folder.st_mtim.tv_nsec);
}

std::string forbiddenCardFault() {
  for (const int card : cardNumbers()) {
    if (std::string fault = accessFault(card); !fault.empty()) return fault;
  }
  return "";
}

}  // namespace iird::io::platform
