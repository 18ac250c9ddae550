// What RtMidi does not tell.
#include <alsa/asoundlib.h>
#include <unistd.h>

#include <csignal>

#include "io/platform/linux/jack_hooks.hpp"
#include "io/platform/platform.hpp"

namespace iird::io::platform {
namespace {

bool sequencerPortIsFed(const std::string& name) {
  static snd_seq_t* sequencer = nullptr;  // kept, as every new client is announced to all programs
  if (sequencer == nullptr && snd_seq_open(&sequencer, "default", SND_SEQ_OPEN_INPUT, 0) < 0) return true;
  snd_seq_client_info_t* client = nullptr;
  snd_seq_port_info_t* port = nullptr;
  snd_seq_client_info_alloca(&client);
  snd_seq_port_info_alloca(&port);
  for (snd_seq_client_info_set_client(client, -1); snd_seq_query_next_client(sequencer, client) >= 0;) {
    // What the kernel calls a client's pid is the thread that opened it.
    if (tgkill(getpid(), snd_seq_client_info_get_pid(client), 0) != 0) continue;
    snd_seq_port_info_set_client(port, snd_seq_client_info_get_client(client));
    for (snd_seq_port_info_set_port(port, -1); snd_seq_query_next_port(sequencer, port) >= 0;) {
      if (name == snd_seq_port_info_get_name(port)) return snd_seq_port_info_get_write_use(port) > 0;
    }
  }
  return true;
}

}  // namespace

bool hasMidiSequencer() { return access("/dev/snd/seq", R_OK | W_OK) == 0; }

bool midiPortIsFed(bool onJack, const std::string& name, const std::function<void()>& listPorts) {
  jack_client_t* client = jackClientThatLists(listPorts);
  if (!onJack) return sequencerPortIsFed(name);
  if (client == nullptr) return true;
  const jack_port_t* port = jack_port_by_name(client, (jack_get_client_name(client) + (":" + name)).c_str());
  return port != nullptr && jack_port_connected(port) > 0;
}

}  // namespace iird::io::platform
