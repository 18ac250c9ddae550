#include "io/midi_input.hpp"

#include <RtMidi.h>
#include <fmt/ranges.h>

#include <boost/lockfree/spsc_queue.hpp>
#include <map>
#include <utility>

#include "io/log.hpp"
#include "io/platform/platform.hpp"
#include "protocol/text.hpp"

namespace iird::io {
namespace {

using model::MidiBytes;
using MidiQueue = boost::lockfree::spsc_queue<MidiBytes, boost::lockfree::capacity<4096>>;

constexpr const char* kOwnPort = "midi-in";

}  // namespace

/// But for its two public members, all of it belongs to the background thread.
class MidiInput::Ports {
 public:
  Ports(std::string wanted, std::string clientName)
      : wanted_(std::move(wanted)), clientName_(std::move(clientName)) {}

  /// Returns the name of the port that is open.
  std::string look(bool hasJack) {
    std::vector<RtMidi::Api> apis;
    RtMidi::getCompiledApi(apis);
    std::vector<std::string> seen;
    if (open_ && isStillThere()) return openName_;
    if (open_) close(*open_);
    for (const RtMidi::Api api : apis) {
      if (api == RtMidi::UNIX_JACK ? !hasJack : api == RtMidi::LINUX_ALSA && !platform::hasMidiSequencer())
        continue;
      try {
        if (tryToOpen(api, seen)) return openName_;
      } catch (const RtMidiError&) {  // it went while it was being opened
        clients_.erase(api);
      }
    }
    if (seen != std::exchange(told_, seen))
      log(Level::Warning, "waiting for the MIDI input {}; there is: {}", protocol::quote(wanted_),
          seen.empty() ? "none" : fmt::format("{}", fmt::join(seen, ", ")));
    return "";
  }

  void close(RtMidi::Api api) {
    clients_.erase(api);
    if (open_ != api) return;
    open_.reset();
    told_.reset();
  }

  MidiQueue queue;
  std::atomic<bool> isNew = false;

 private:
  bool isStillThere() {
    RtMidiIn& client = *clients_.at(*open_);
    bool isListed = false;
    const auto list = [&] {
      for (unsigned port = client.getPortCount(); port-- > 0;)
        isListed = isListed || client.getPortName(port) == openName_;
    };
    // One that has gone and come back between two looks is listed, but is no longer connected.
    return platform::midiPortIsFed(*open_ == RtMidi::UNIX_JACK, kOwnPort, list) && isListed;
  }

  bool tryToOpen(RtMidi::Api api, std::vector<std::string>& seen) {
    std::unique_ptr<RtMidiIn>& client = clients_[api];
    if (!client) client = std::make_unique<RtMidiIn>(api, clientName_ + "-midi");
    for (unsigned port = 0; port < client->getPortCount(); ++port) {
      const std::string& name = seen.emplace_back(client->getPortName(port));
      if (protocol::lowercase(name).find(protocol::lowercase(wanted_)) == std::string::npos) continue;
      const auto receive = [](double /*delay*/, std::vector<unsigned char>* bytes, void* to) {
        if (bytes->size() == 2 || bytes->size() == 3)
          static_cast<MidiQueue*>(to)->push(
              {(*bytes)[0], (*bytes)[1], bytes->size() == 3 ? (*bytes)[2] : std::uint8_t{0}});
      };
      isNew = true;
      client->setCallback(receive, &queue);
      client->openPort(port, kOwnPort);
      open_ = api;
      openName_ = name;
      log(Level::Info, "the MIDI input is '{}'", name);
      return true;
    }
    return false;
  }

  const std::string wanted_;
  const std::string clientName_;
  std::map<RtMidi::Api, std::unique_ptr<RtMidiIn>> clients_;
  std::optional<RtMidi::Api> open_;
  std::string openName_;
  std::optional<std::vector<std::string>> told_;
};

MidiInput::MidiInput(std::string wanted, std::string clientName, Background& background)
    : ports_(std::make_shared<Ports>(std::move(wanted), std::move(clientName))), background_(background) {}

MidiInput::~MidiInput() {
  background_.run([owned = std::move(ports_)]() mutable { owned.reset(); });
}

bool MidiInput::tick(double now, bool hasJack) {
  constexpr double kLookSeconds = 0.5;
  if (std::exchange(hadJack_, hasJack) && !hasJack)
    background_.run([ports = ports_] { ports->close(RtMidi::UNIX_JACK); });
  if (isReady(looking_)) port_ = looking_.get();
  if (!looking_.valid() && now >= nextLook_) {
    nextLook_ = now + kLookSeconds;
    looking_ = background_.run([ports = ports_, hasJack] { return ports->look(hasJack); });
  }
  return ports_->isNew.exchange(false);
}

std::vector<protocol::Message> MidiInput::take(double now) {
  std::vector<protocol::Message> messages;
  ports_->queue.consume_all([&](MidiBytes bytes) { decoder_.take(bytes, now, messages); });
  decoder_.flush(now, messages);
  return messages;
}

}  // namespace iird::io
