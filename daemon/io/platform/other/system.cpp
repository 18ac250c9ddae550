#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <climits>
#include <filesystem>
#include <thread>

#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

#include "design/refusal.hpp"
#include "io/audio/rtaudio_api.hpp"
#include "io/platform/platform.hpp"

namespace iird::io::platform {
namespace {

class RtAudioSystem : public SoundSystem {
  std::vector<std::string> apis() override { return rtAudioApis(); }
  std::unique_ptr<SoundApi> connect(const std::string& api) override { return std::make_unique<RtAudioApi>(api); }
};

}  // namespace

std::shared_ptr<SoundSystem> makeSoundSystem() { return std::make_shared<RtAudioSystem>(); }

bool hasMidiSequencer() { return true; }

bool midiPortIsFed(bool /*onJack*/, const std::string& /*name*/, const std::function<void()>& listPorts) {
  listPorts();
  return true;
}

std::string ownProgram() {
  std::array<char, PATH_MAX> path{"/proc/self/exe"};
#ifdef __APPLE__
  std::uint32_t size = path.size();
  _NSGetExecutablePath(path.data(), &size);
#endif
  std::error_code unknown;
  return std::filesystem::canonical(path.data(), unknown).string();
}

void becomeChildOf(pid_t parent) {
  std::thread([parent] {
    while (getppid() == parent) std::this_thread::sleep_for(std::chrono::milliseconds(100));
    _exit(1);
  }).detach();
}

int makeMemoryFile() {
  const std::string name = fmt::format("/iird-{}", getpid());
  const int file = shm_open(name.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600);
  shm_unlink(name.c_str());
  if (file >= 0) fcntl(file, F_SETFD, 0);
  return file;
}

std::optional<std::int64_t> memoryOfGroup() { return std::nullopt; }

bool lockMemory() { return true; }  // there is nothing to ask for

std::optional<int> enlargeReceiveBuffer(int socket, int bytes) {
  // macOS refuses a size that is too large, where Linux gives what it can.
  while (bytes > 0 && setsockopt(socket, SOL_SOCKET, SO_RCVBUF, &bytes, sizeof bytes) != 0) bytes /= 2;
  return std::nullopt;
}

void notifyServiceManager(const char* /*state*/) {}

std::optional<bool> hangupAndWait(pid_t /*process*/, int /*seconds*/) {
  refuse("--reload needs Linux; use 'iirctl reload' or SIGHUP");
}

pid_t waiterOf(const siginfo_t& /*signal*/) { return 0; }

void answerHangup(pid_t /*waiter*/, bool /*success*/) {}

}  // namespace iird::io::platform
